from ._server import serve as serve
from ._worker import Worker as Worker
