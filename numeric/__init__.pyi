# The public names. Each is imported when it is first used.
from . import accuracy as accuracy
from . import gallery as gallery
from .accuracy.digits import accurate_digits as accurate_digits
from .arithmetic.precision import Bits as Bits
from .arithmetic.precision import Certified as Certified
from .chain import Chain as Chain
from .errors import ChainError as ChainError
from .errors import ChainWarning as ChainWarning
from .evolution.law import hitting_distribution as hitting_distribution
from .evolution.probabilities import transition_probabilities as transition_probabilities
from .files.reading import read as read
from .files.writing import write as write
from .labelled import table as table
from .quantities.absorption import absorption_probabilities as absorption_probabilities
from .quantities.absorption import expected_visits as expected_visits
from .quantities.deviation import deviation_matrix as deviation_matrix
from .quantities.deviation import fundamental_matrix as fundamental_matrix
from .quantities.hitting import hitting_probabilities as hitting_probabilities
from .quantities.hitting import hitting_times as hitting_times
from .quantities.moments import hitting_moments as hitting_moments
from .quantities.moments import hitting_variances as hitting_variances
from .quantities.passage import passage_times as passage_times
from .quantities.quasi_stationary import quasi_stationary as quasi_stationary
from .quantities.reduced import censor as censor
from .quantities.reduced import reduction_steps as reduction_steps
from .quantities.rewards.long_run import long_run_reward as long_run_reward
from .quantities.rewards.long_run import long_run_variance as long_run_variance
from .quantities.rewards.totals import expected_reward as expected_reward
from .quantities.rewards.totals import reward_variance as reward_variance
from .quantities.sensitivity import elasticities as elasticities
from .quantities.stationary import kemeny as kemeny
from .quantities.stationary import mean_increment as mean_increment
from .quantities.stationary import stationary as stationary
from .quantities.stationary import stationary_distributions as stationary_distributions
from .sweeps.matrices import sweep as sweep

__version__: str
