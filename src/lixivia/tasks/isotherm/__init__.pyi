from .result import IsothermResult as IsothermResult
from .task import isotherm as isotherm
from .task import read_files as read_files
from .task import sorption_of as sorption_of
