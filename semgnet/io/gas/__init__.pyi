from ._exchange import EFFORTS as EFFORTS
from ._exchange import GasExchange as GasExchange
from ._reading import read_gas as read_gas
