from ._catalogue import PublicSet as PublicSet
from ._catalogue import catalogue as catalogue
from ._catalogue import public_set as public_set
from ._fetching import find as find
from ._fetching import get as get
from ._studies import is_as_catalogued as is_as_catalogued
from ._studies import read_public_study as read_public_study
