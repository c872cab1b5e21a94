"""The whole interaction, written out: DILinUCB plays one campaign."""

import gymnasium as gym
import numpy as np
from im_agents import DILinUCB

import im_gym

env = gym.make("im_gym/InfluenceMax-v0", graph="kronecker", model="ic", k=5, rounds=500)
env.reset(seed=0)
problem: im_gym.Problem = env.unwrapped.problem
agent = DILinUCB(problem, seed=0)

rewards = []
truncated = False
while not truncated:
    observation, reward, terminated, truncated, info = env.step(agent.act())
    agent.observe(reward, info)
    rewards.append(reward)

truth = env.unwrapped.truth
print(f"first 50 rounds: {np.mean(rewards[:50]):.1f} nodes a round")
print(f"last 50 rounds:  {np.mean(rewards[-50:]):.1f}")
print(f"reference set:   {truth.spread(truth.best_seeds())[0]:.1f}")
print("last seeds:     ", problem.graph.to_labels(info["seeds"]))
