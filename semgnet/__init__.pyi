from . import analysis as analysis
from . import decompose as decompose
from . import deploy as deploy
from . import features as features
from . import io as io
from . import labels as labels
from . import models as models
from . import preprocess as preprocess
from . import simulate as simulate
from . import swarm as swarm
from .data import FatigueDataModule as FatigueDataModule
from .data import FatigueDataset as FatigueDataset
from .deploy import FatigueMonitor as FatigueMonitor
from .deploy import load_model as load_model
from .deploy import save_model as save_model
from .errors import DataWarning as DataWarning
from .errors import InputError as InputError
from .experiment import Run as Run
from .experiment import evaluate as evaluate
from .experiment import train as train
from .io import read_emg as read_emg
from .io import read_study as read_study
from .models import FatigueClassifier as FatigueClassifier
from .models import FeatureExtractor as FeatureExtractor
from .models import study_windows as study_windows
from .recording import Recording as Recording

__version__: str
