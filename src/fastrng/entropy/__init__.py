"""How much entropy a noise source has, by NIST SP 800-90B (January 2018)."""

from fastrng.entropy._assess import Assessment, assess
from fastrng.entropy._conditioning import Conditioning, condition
from fastrng.entropy._estimate import Estimate
from fastrng.entropy._health import Alarms, Cutoffs, HealthResult, health, health_cutoffs
from fastrng.entropy._iid import IidAssessment, IidTest, assess_iid
from fastrng.entropy._permutations import Ranking
from fastrng.entropy._repeat import Repeat
from fastrng.entropy._restart import RestartResult, restart

__all__ = [
    "Alarms",
    "Assessment",
    "Conditioning",
    "Cutoffs",
    "Estimate",
    "HealthResult",
    "IidAssessment",
    "IidTest",
    "Ranking",
    "Repeat",
    "RestartResult",
    "assess",
    "assess_iid",
    "condition",
    "health",
    "health_cutoffs",
    "restart",
]
