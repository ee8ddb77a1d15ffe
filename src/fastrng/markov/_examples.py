"""Two ready-made models: work stealing, and a bike station."""

import numpy as np

from fastrng._arrays import one_non_negative
from fastrng._checks import whole
from fastrng.markov._continuous import ContinuousChain
from fastrng.markov._population import PopulationModel


def work_stealing(
    arrival_rate: float, service_rate: float, steal_rate: float, capacity: int = 20
) -> PopulationModel:
    """Processors, of which level k is the share that hold k tasks, up to `capacity`.

    Tasks arrive at each processor and are served there. At `steal_rate`, an idle processor picks
    another at random and takes half of its tasks, rounded down.

    Parameters
    ----------
    arrival_rate, service_rate, steal_rate : float
        For each processor.
    capacity : int
        Up to 1,000.

    Returns
    -------
    PopulationModel

    Examples
    --------
    >>> from fastrng import markov
    >>> markov.work_stealing(0.7, 1, 3, capacity=2).states
    ('0 tasks', '1 task', '2 tasks')
    """
    arrival = one_non_negative("arrival_rate", arrival_rate)
    service = one_non_negative("service_rate", service_rate)
    steal = one_non_negative("steal_rate", steal_rate)
    holding = np.eye(whole("capacity", capacity, 1, 1000) + 1)
    gains = holding[1:] - holding[:-1]
    victims = np.arange(2, len(holding))
    thefts = holding[victims // 2] + holding[victims - victims // 2] - holding[victims] - holding[0]

    def rates(x: np.ndarray) -> np.ndarray:
        return np.concatenate([arrival * x[:-1], service * x[1:], steal * x[0] * x[2:]])

    names = [f"{tasks} task{'s' * (tasks != 1)}" for tasks in range(len(holding))]
    return PopulationModel([(np.concatenate([gains, -gains, thefts]), rates)], names)


def bike_station(docks: int, return_rate: float, rental_rate: float) -> ContinuousChain:
    """The number of bikes at a station. Riders who find it empty, or full, go elsewhere.

    Parameters
    ----------
    docks : int
        Up to 5,000.
    return_rate, rental_rate : float

    Returns
    -------
    ContinuousChain

    Examples
    --------
    >>> from fastrng import markov
    >>> markov.bike_station(2, 1, 2).stationary().round(4).tolist()
    [0.5714, 0.2857, 0.1429]
    """
    count = whole("docks", docks, 1, 5000)
    returns = np.full(count, one_non_negative("return_rate", return_rate))
    rentals = np.full(count, one_non_negative("rental_rate", rental_rate))
    return ContinuousChain(np.diag(returns, 1) + np.diag(rentals, -1))
