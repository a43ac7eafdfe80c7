#!/usr/bin/env python3
"""Holds `--kubernetes --patch` against `kubectl kustomize`, on seeded random manifests: kustomize.py [SEEDS]

It leaves out the cases in which the two differ on purpose. docs/patches.md lists those.
"""
import json
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml


@dataclass
class Keyed:
    """A list with a key. `second` holds the values of a second part."""

    key: str
    values: list[Any]
    item: dict[str, Any] = field(default_factory=dict)
    second: tuple[str, list[str]] | None = None


TEXT, PLAIN_LIST, SET = "text", "plain list", "set"
NAMES = ["a", "b", "c", "d"]
LABELS = {"app": TEXT, "tier": TEXT, "team": TEXT}
PROTOCOL = ("protocol", ["TCP", "UDP"])
CONTAINER = {
    "image": TEXT, "args": PLAIN_LIST, "envFrom": PLAIN_LIST, "resources": {"limits": LABELS, "requests": LABELS},
    "env": Keyed("name", NAMES, {"value": TEXT}),
    "ports": Keyed("containerPort", [53, 80, 443], {"name": TEXT}, PROTOCOL),
    "volumeMounts": Keyed("mountPath", ["/a", "/b", "/c"], {"name": TEXT, "subPath": TEXT}),
    "volumeDevices": Keyed("devicePath", ["/a", "/b"], {"name": TEXT}),
}
POD = {
    "containers": Keyed("name", NAMES, CONTAINER), "initContainers": Keyed("name", NAMES, CONTAINER),
    "volumes": Keyed("name", NAMES, {"configMap": {"name": TEXT, "items": PLAIN_LIST}}),
    "imagePullSecrets": Keyed("name", NAMES), "hostAliases": Keyed("ip", ["10.0.0.1", "10.0.0.2"], {"hostnames": PLAIN_LIST}),
    "topologySpreadConstraints": Keyed("topologyKey", NAMES, {"maxSkew": TEXT}, ("whenUnsatisfiable", ["x", "z"])),
    "tolerations": PLAIN_LIST, "nodeSelector": LABELS,
}
METADATA = {"labels": LABELS, "finalizers": SET, "ownerReferences": Keyed("uid", NAMES, {"name": TEXT})}
WORKLOAD = {"spec": {"replicas": TEXT, "template": {"metadata": {"labels": LABELS}, "spec": POD}}}
KINDS = {
    ("apps/v1", "Deployment"): WORKLOAD, ("apps/v1", "StatefulSet"): WORKLOAD, ("apps/v1", "DaemonSet"): WORKLOAD,
    ("batch/v1", "Job"): WORKLOAD, ("batch/v1", "CronJob"): {"spec": {"jobTemplate": WORKLOAD}}, ("v1", "Pod"): {"spec": POD},
    ("v1", "Service"): {"spec": {"selector": LABELS, "ports": Keyed("port", [53, 80, 443], {"name": TEXT}, PROTOCOL)}},
    ("v1", "ConfigMap"): {"data": LABELS}, ("v1", "ServiceAccount"): {"secrets": Keyed("name", NAMES), "imagePullSecrets": PLAIN_LIST},
    ("rbac.authorization.k8s.io/v1", "RoleBinding"): {"subjects": PLAIN_LIST},
    ("admissionregistration.k8s.io/v1", "ValidatingWebhookConfiguration"): {"webhooks": Keyed("name", NAMES, {"rules": PLAIN_LIST})},
    ("example.com/v1", "Widget"): {"spec": {"containers": PLAIN_LIST, "labels": LABELS}},
}


class Maker:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.uses_second_parts = self.random.random() < 0.5

    def some(self, values: list[Any]) -> list[Any]:
        return self.random.sample(values, self.random.randint(0, len(values)))

    def chance(self, is_patch: bool) -> bool:
        return is_patch and self.random.random() < 0.08

    def entries(self, shape: dict[str, Any], is_patch: bool) -> dict[str, Any]:
        keys = [key for key in shape if self.random.random() < (0.6 if is_patch and len(shape) > 2 else 0.9)]
        return {key: None if self.chance(is_patch) else self.value(shape[key], is_patch) for key in keys}

    def items(self, shape: Keyed, is_patch: bool) -> list[Any]:
        keys = [{shape.key: value} for value in shape.values]
        if shape.second and self.uses_second_parts:
            keys = [key | {shape.second[0]: second} for key in keys for second in shape.second[1]]
        if self.chance(is_patch):
            return [{"$patch": "replace"}, *(key | self.entries(shape.item, False) for key in self.some(keys))]
        return [key | ({"$patch": "delete"} if self.chance(is_patch) else self.entries(shape.item, is_patch)) for key in self.some(keys)]

    def value(self, shape: object, is_patch: bool) -> object:
        if isinstance(shape, Keyed):
            return self.items(shape, is_patch)
        if isinstance(shape, dict):
            if self.chance(is_patch):
                return self.random.choice([{"$patch": "delete"}, {"$patch": "replace"} | self.entries(shape, False)])
            return self.entries(shape, is_patch)
        if shape == PLAIN_LIST:
            return [{"name": name} for name in self.some(NAMES)]
        return self.some(NAMES) if shape == SET else f"v{self.random.randrange(9)}"

    def document(self, kind: tuple[str, str], names: dict[str, str], is_patch: bool) -> dict[str, Any]:
        metadata = {"labels": LABELS, "finalizers": PLAIN_LIST} if kind[1] == "Widget" else METADATA
        head = {"apiVersion": kind[0], "kind": kind[1], "metadata": names | self.entries(metadata, is_patch)}
        return head | self.entries(KINDS[kind], is_patch)

    def files(self) -> dict[str, list[Any]]:
        chosen = [(self.random.choice(list(KINDS)), {"name": f"n{n}"} | self.random.choice([{}, {"namespace": "shop"}])) for n in range(12)]
        files = {"base.yaml": [self.document(kind, names, False) for kind, names in chosen]}
        for n in range(2):
            files[f"patch{n}.yaml"] = [self.document(kind, names, True) for kind, names in self.random.sample(chosen, 8)]
        kind, names = chosen[0]
        files["patch2.yaml"] = [{"apiVersion": kind[0], "kind": kind[1], "metadata": names, "$patch": "delete"}]
        return files


def documents(command: list[str], folder: str) -> dict[str, Any]:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} has failed:\n{done.stderr}")
    return {document["metadata"]["name"]: document for document in yaml.safe_load_all(done.stdout)}


def first_difference(ours: object, theirs: object, path: str) -> str | None:
    if isinstance(theirs, list) and {"$patch": "replace"} in theirs:
        # Where no list lay beneath, Kustomize has left the directive in its output.
        return f"{path} has a directive" if "$patch" in json.dumps(ours) else None
    if isinstance(ours, dict) and isinstance(theirs, dict) and ours.keys() == theirs.keys():
        pairs = [(key, ours[key], theirs[key]) for key in ours]
    elif isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        pairs = list(zip(range(len(ours)), ours, theirs))
    else:
        return None if ours == theirs else f"{path}\n  hashlisp:  {json.dumps(ours)}\n  kustomize: {json.dumps(theirs)}"
    return next(filter(None, (first_difference(own, other, f"{path}.{key}") for key, own, other in pairs)), None)


def difference(seed: int) -> str | None:
    files = Maker(seed).files()
    patches = [name for name in files if name.startswith("patch")]
    files["kustomization.yaml"] = [{"resources": ["base.yaml"], "patches": [{"path": name} for name in patches]}]
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_text(yaml.safe_dump_all(json.loads(json.dumps(content))))
        ours = documents(["hashlisp", "base.yaml", "--kubernetes", "--allow=no-effect", *(f"--patch={name}" for name in patches)], folder)
        return first_difference(ours, documents(["kubectl", "kustomize"], folder), f"seed {seed}: ")


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 60)
    differences = list(filter(None, map(difference, seeds)))
    print(*differences, f"{len(seeds) - len(differences)} of {len(seeds)} agree", sep="\n")
    sys.exit(bool(differences))
