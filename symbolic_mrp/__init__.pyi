# The public names. Each is imported when it is first used.
from .chain import Chain as Chain
from .closed_forms.form import closed_form as closed_form
from .derivation.steps import reduction_steps as reduction_steps
from .display import latex as latex
from .errors import ChainError as ChainError
from .errors import ChainWarning as ChainWarning
from .families.family import Family as Family
from .formulas import leading as leading
from .formulas import tidy as tidy
from .quantities.elasticities import elasticities as elasticities
from .quantities.hitting import hitting_moments as hitting_moments
from .quantities.hitting import hitting_probabilities as hitting_probabilities
from .quantities.hitting import hitting_times as hitting_times
from .quantities.hitting import hitting_variances as hitting_variances
from .quantities.in_time import hitting_distribution as hitting_distribution
from .quantities.in_time import transition_probabilities as transition_probabilities
from .quantities.rewards import expected_reward as expected_reward
from .quantities.rewards import long_run_reward as long_run_reward
from .quantities.rewards import long_run_variance as long_run_variance
from .quantities.rewards import reward_variance as reward_variance
from .quantities.sweeps import sweep as sweep
from .quantities.transform import hitting_transform as hitting_transform
from .quantities.whole_chain import absorption_probabilities as absorption_probabilities
from .quantities.whole_chain import censor as censor
from .quantities.whole_chain import deviation_matrix as deviation_matrix
from .quantities.whole_chain import expected_visits as expected_visits
from .quantities.whole_chain import fundamental_matrix as fundamental_matrix
from .quantities.whole_chain import kemeny as kemeny
from .quantities.whole_chain import mean_increment as mean_increment
from .quantities.whole_chain import passage_times as passage_times
from .quantities.whole_chain import stationary as stationary
from .quantities.whole_chain import stationary_distributions as stationary_distributions
from .reading import read as read

__version__: str
