from .errors import InputError as InputError
from .errors import MissingExtraError as MissingExtraError
from .errors import ScenarioError as ScenarioError
from .errors import SimulationError as SimulationError
from .errors import ZoiError as ZoiError
from .errors import ZoiWarning as ZoiWarning
