"""A study that a release stored under earlier definitions of the verdict and of predictions."""
import json
import shutil
import unittest
import zlib

import h5py

from harness import ROOT
from stored_study import StoredStudyTest, computed

# Shards 0/2 and 1/2 as release 0.1.0 wrote them, never to be written again. Today's costs would deal
# their cells otherwise, and today's verdicts meet their precision target sooner.
SHARDS = [ROOT / "tests" / "fixtures" / f"revision-1-shard-{shard}.h5" for shard in (0, 1)]
SAYS_SO = "earlier definitions of the verdict.*recomputed"


class RevisionTest(StoredStudyTest):
    def setUp(self):
        super().setUp()
        with h5py.File(SHARDS[0]) as file:
            self.config = json.loads(file["config"][()])
        self.write("study.json", self.config)

    def results(self, *files):
        """The limits of each interval and the scores of each form of prediction, as the files hold them."""
        found = {}
        for name in files:
            with h5py.File(self.folder / name) as file:
                for table, kind, values in (("estimates", "method", ("lower", "upper")),
                                            ("predictions", "form", ("coverage", "width"))):
                    rows = file[table]
                    keys = zip(rows["index"].asstr(), rows[kind].asstr(), rows["cell"], rows["replicate"])
                    found.update(zip(keys, zip(*(rows[value] for value in values))))
        return found

    def differing(self, first, second):
        """The indices and methods that differ in a replicate that both hold."""
        return {key[:2] for key in first.keys() & second.keys()
                if any(abs(a - b) > 1e-3 or (a != a) != (b != b) for a, b in zip(first[key], second[key]))}

    def assert_as_fresh(self, name):
        self.run_study("fresh.h5", "--overwrite")
        found, fresh = self.results(name), self.results("fresh.h5")
        self.assertEqual(found.keys(), fresh.keys())
        self.assertTrue(self.results(*SHARDS).keys() - fresh.keys())
        self.assertEqual(self.differing(found, fresh), set())
        self.assertEqual(self.differing(found, self.results(*SHARDS)),
                         {("marker", "verdict"), ("linear", "verdict"), ("linear", "predictive")})
        with h5py.File(self.folder / name) as file:
            self.assertEqual(json.loads(file["config"][()])["revision"], 2)

    def test_it_opens_and_merges_as_stored(self):
        self.assertNotIn("recomputed", self.simrun("merge", "--out", "old.h5", *SHARDS).stderr)
        self.assertEqual(repr(sorted(self.results("old.h5").items())),
                         repr(sorted(self.results(*SHARDS).items())))
        self.assertIn("shown as stored", self.simrun("summary", "old.h5").stderr)
        self.assertRegex(self.simrun("replay", "old.h5", "--cell=0").stdout,
                         r"(?s)(agrees with|equals) the stored.*not compared")

    def test_extending_it_recomputes_those_results_in_every_replicate_and_says_so(self):
        self.simrun("merge", "--out", "old.h5", *SHARDS)
        self.write("study.json",
                   {**self.config, "design": [*self.config["design"], {"trials": 7, "trial_size": 50}]})
        done = self.run_study("old.h5")
        self.assertRegex(done.stderr, SAYS_SO)
        self.assertGreater(computed(done), 0)
        self.assert_as_fresh("old.h5")
        self.assertNotIn("warning", self.run_study("old.h5").stderr + self.simrun("summary", "old.h5").stderr)

    def test_so_does_reusing_it(self):
        self.simrun("merge", "--out", "old.h5", *SHARDS)
        self.assertRegex(self.run_study("new.h5", "--reuse", "old.h5").stderr, SAYS_SO)
        self.assert_as_fresh("new.h5")

    def test_its_shard_and_a_new_one_make_the_whole_study(self):
        self.run_study("1.h5", "--shard", "1/2")
        self.assertEqual(*({key[2] for key in self.results(file)} for file in ("1.h5", SHARDS[1])))
        shutil.copyfile(SHARDS[0], self.folder / "0.h5")
        self.assertRegex(self.simrun("merge", "--out", "merged.h5", "0.h5", "1.h5").stderr, SAYS_SO)
        self.assert_as_fresh("merged.h5")

    def test_a_later_revision_is_not_extended(self):
        self.run_study("out.h5")
        with h5py.File(self.folder / "out.h5", "r+") as file:
            text = file["config"][()].replace(b'"revision": 2', b'"revision": 3')
            file["config"][()] = text
            file.attrs.modify("config_checksum", zlib.crc32(text) & 0x7FFFFFFF)
        self.assertIn("'revision' is 3 there", self.run_study("out.h5", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
