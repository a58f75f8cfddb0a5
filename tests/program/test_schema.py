"""Keeps the JSON Schema in step with the config readers, whose messages list the valid keys and values."""
import copy
import json
import re
import unittest

import jsonschema

from harness import ROOT, ProgramTest

SCHEMA = json.loads((ROOT / "configs" / "schema" / "simrun.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)

# Between them these hold every kind of object that the schema describes.
STUDY = {
    "$schema": "simrun.schema.json", "name": "all", "seed": 2, "revision": 2, "replicates": 3,
    "scenario": {"type": "custom", "parameters": {"rate": 0.1}, "trial": ["b ~ normal(1, spread)"],
                 "participant": ["S ~ normal(b * Z, 1)", "onset ~ exponential(rate * exp(-S))",
                                 "time = min(onset, 9)", "event = onset <= 9"],
                 "outcome": {"time": "time", "event": "event", "horizon": 5, "uncensored_time": "onset"},
                 "sampling": {"probability": 0.5, "markers": ["S"]}},
    "design": {"setting": {"wide": {"spread": 1}}, "trials": [4], "trial_size": 50},
    "indices": {"cox": {"learner": {"type": "cox", "formula": "S", "truncate": 7}, "weights": "weight",
                        "training": {"trials": 4, "trial_size": 60}, "effects": {"bootstrap": 10}},
                "stack": {"contrast": "difference",
                          "learner": {"type": "superlearner", "family": "binomial",
                                      "library": {"main": {"type": "glm", "formula": "S"}}}}},
    "effects": {"estimator": "standardized", "contrast": "log_ratio", "bootstrap": 20, "smoothed": True},
    "estimands": ["rho", "slope"],
    "inference": {"methods": ["wald", "reml", "calibrated",
                              {"name": "few", "method": "bca", "bootstrap": 10}],
                  "level": 0.9, "bootstrap": 50, "prior_sd": {"alpha": 1}},
    "truth": {"method": "monte_carlo", "trials": 10, "trial_size": 10, "fixed_mcse": 0.1},
    "precision": {"measure": "bias", "mcse": 0.1, "block": 2},
    "prediction": {"trials": 2}, "planning": {"thresholds": [0.5]}, "comparisons": [["wald", "reml"]]}
DATA = {
    "data": {"file": "rows.csv", "trial": "trial", "treatment": "Z", "min_arm_size": 2, "decimal": ".",
             "outcome": {"time": "time", "event": "event", "horizon": 2},
             "prepare": [{"filter": "S > 0"}, {"derive": "T", "as": "2 * S"},
                         {"widen": "S", "by": "code", "participant": "id"},
                         {"floor": "S", "limit": 1, "scale": "linear"},
                         {"adjust_titer": "S", "into": "A", "scale": "linear", "ratios": "ratios.csv",
                          "shares": {"wild": "share"}}]},
    "indices": {"old": {"saved": {"file": "index.json"}}}, "pseudo_real": {"clone": 2}}
ESTIMATES = {"estimates": {"file": "rows.csv", "alpha": {"ratio": "pfs", "contrast": "log_ratio"}}}
# The schema has these as alternatives to a list.
BESIDE_ENUMS = {"lower_above_0.5", "upper_below_-0.5", "line"}


def alternatives(schema):
    if "$ref" in schema:
        return alternatives(SCHEMA["definitions"][schema["$ref"].split("/")[-1]])
    if "anyOf" in schema:
        return [one for branch in schema["anyOf"] for one in alternatives(branch)]
    return [schema]


def places(value, schema, path=()):
    """Yields the path of each value in a config, with the part of the schema that it meets."""
    schema = next(one for one in alternatives(schema) if VALIDATOR.evolve(schema=one).is_valid(value))
    yield path, schema
    if isinstance(value, dict):
        for key, member in value.items():
            inner = schema.get("properties", {}).get(key) or schema["additionalProperties"]
            yield from places(member, inner, (*path, key))
    elif isinstance(value, list):
        for position, item in enumerate(value):
            yield from places(item, schema["items"], (*path, position))


def changed(config, path, value):
    config = parent = copy.deepcopy(config)
    for step in path[:-1]:
        parent = parent[step]
    parent[path[-1]] = value
    return config


class SchemaTest(ProgramTest):
    def all_places(self):
        for config, kind in (STUDY, "study"), (DATA, "analysis"), (ESTIMATES, "analysis"):
            VALIDATOR.validate(config)
            for path, schema in places(config, SCHEMA["definitions"][kind]):
                yield config, path, schema

    def refusal(self, config):
        self.assertFalse(VALIDATOR.is_valid(config))
        command = ("run", "--dry-run") if "scenario" in config else ("analyze",)
        return self.simrun(*command, self.write("config.json", config), status=2).stderr

    def offered(self, config):
        message = self.refusal(config)
        self.assertIn("'zzz'; did you mean", message)
        listed = message.partition("Valid: ")[2] or message.partition("did you mean '")[2].partition("'")[0]
        return set(listed.strip().split(", "))

    def test_every_example_is_valid(self):
        jsonschema.Draft7Validator.check_schema(SCHEMA)
        examples = [path for path in (ROOT / "configs").rglob("*.json") if path.parent.name != "schema"]
        self.assertGreater(len(examples), 3)
        for path in examples:
            with self.subTest(path.name):
                config = json.loads(re.sub(r"(?m)^\s*//.*", "", path.read_text()))
                VALIDATOR.validate(config)
                if "scenario" in config:  # the config is read in full before the shard is refused
                    self.assertIn("--shard", self.simrun("run", path, "--shard", "1/1", status=2).stderr)

    def test_keys_are_those_of_the_readers(self):
        self.simrun("run", self.write("study.json", STUDY), "--dry-run")
        for config, path, schema in self.all_places():
            if schema.get("additionalProperties") is False:
                with self.subTest(path):
                    self.assertEqual(self.offered(changed(config, (*path, "zzz"), 1)),
                                     set(schema["properties"]) - {"$schema"})

    def test_choices_are_those_of_the_readers(self):
        for config, path, schema in self.all_places():
            if "enum" in schema:
                with self.subTest(path):
                    self.assertEqual(self.offered(changed(config, path, "zzz")) - BESIDE_ENUMS,
                                     set(schema["enum"]))

    def test_ranges_are_those_of_the_readers(self):
        for config, path, schema in self.all_places():
            if "minimum" in schema and "maximum" in schema:
                step = 1 if schema["type"] == "integer" else 1e-6
                with self.subTest(path):
                    self.assertIn("must be", self.refusal(changed(config, path, schema["maximum"] + step)))
                    message = self.refusal(changed(config, path, schema["minimum"] - step))
                    self.assertRegex(message,
                                     f"from {schema['minimum']} to {schema['maximum']},|at least 3 trials")


if __name__ == "__main__":
    unittest.main()
