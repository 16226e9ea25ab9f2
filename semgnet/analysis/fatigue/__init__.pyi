from ._conditions import LEVEL as LEVEL
from ._given_efforts import Spans as Spans
from ._given_efforts import efforts_in as efforts_in
from ._groups import CHANGE as CHANGE
from ._scores import predict_entry as predict_entry
from ._view import TrendView as TrendView
