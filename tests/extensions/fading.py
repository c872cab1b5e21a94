"""A reward rule in one file: a node's value halves whenever it is reached."""

import numpy as np

from im_gym import RewardRule


class Fading(RewardRule):
    def __init__(self, graph):
        self.value = np.ones(graph.n)

    def values(self):
        return self.value

    def update(self, influenced):
        self.value[influenced] /= 2
