from .incubations import read_files as read_files
from .phases import fast_half_life as fast_half_life
from .result import KineticsResult as KineticsResult
from .substance import study_values as study_values
from .substance import with_endpoints as with_endpoints
from .task import kinetics as kinetics
