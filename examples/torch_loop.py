"""Train your own network in a plain torch loop, and test it on a person whom it has not seen."""

from pathlib import Path

import torch
from torch.utils.data import DataLoader

import semgnet

if not Path("study").exists():
    semgnet.simulate.write_cohort("study", people=4, stage_s=25)

torch.manual_seed(0)
dataset = semgnet.FatigueDataset("study", features="wang2020", maps={"history": 8})
tested, *others = dataset.get_metadata()["subject"].unique()
parts = dataset.split({"train": others, "test": [tested]})
network = torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(8 * len(dataset.columns), 2))
optimizer = torch.optim.Adam(network.parameters(), lr=0.01)

for _ in range(3):
    for maps, labels in DataLoader(parts["train"], 64, shuffle=True):
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(network(maps), labels).backward()
        optimizer.step()

maps, labels = parts["test"][:]
accuracy = (network(maps).argmax(dim=1) == labels).float().mean()
print(f"Accuracy on {tested}: {accuracy:.2f}")
