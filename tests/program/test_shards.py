"""Shards, merging, and the scripts that submit writes. tests/cluster has the test on a real Slurm."""
import os
import random
import shlex
import shutil
import subprocess
import unittest

import h5py

from stored_study import CELLS, StoredStudyTest, computed, study


class ShardTest(StoredStudyTest):
    def run_shards(self, count, *options, only=None):
        return [self.run_study(f"{count}-{shard}.h5", "--shard", f"{shard}/{count}", *options)
                for shard in only or range(count)]

    def merge(self, *arguments, status=0):
        return self.simrun("merge", "--out", "merged.h5", *arguments, status=status)

    def test_any_split_in_any_order_gives_the_unbroken_file(self):
        self.write("study.json", study(replicates=5))
        self.unbroken_export()
        for count in (1, 2, 7, 23):
            self.assertEqual(sum(map(computed, self.run_shards(count))), CELLS * 5)
            files = self.files(f"{count}-*")
            random.Random(count).shuffle(files)
            self.merge("--overwrite", *files)
            self.assertEqual((self.folder / "merged.h5").read_bytes(),
                             (self.folder / "unbroken.h5").read_bytes())

    def test_duplicates_count_once(self):
        self.run_shards(2)
        self.run_shards(3, only=[1])
        shutil.copy(self.folder / "2-0.h5", self.folder / "copy.h5")
        self.merge("2-0.h5", "3-1.h5", "copy.h5", "2-1.h5", "2-0.h5")
        self.assertEqual(self.export("merged.h5"), self.unbroken_export())

    def test_missing_work_gives_the_array_to_resubmit(self):
        self.run_shards(8, only=[1, 2, 6])
        self.assertIn("--array=0,3-5,7\n", self.merge(*self.files("8-*"), status=3).stdout)
        self.assertEqual(self.status(*self.files("8-*"))["missing_shards"], [0, 3, 4, 5, 7])
        self.assertEqual(self.status("merged.h5", "--shards", 8)["missing_shards"], [0, 3, 4, 5, 7])
        self.assertIn("shard is finished", self.simrun("status", "8-1.h5").stdout)
        self.assertIn("from shard 1/8", self.simrun("summary", "8-1.h5", status=3).stderr)

        self.run_shards(8, only=[0, 3, 4, 5, 7])
        self.merge(*(f"8-{shard}.h5" for shard in (0, 3, 4, 5, 7)))
        self.assertEqual(self.export("merged.h5"), self.unbroken_export())

    def test_a_killed_shard_gives_what_it_committed(self):
        killed = self.start_and_await_commit("killed.h5", "--shard", "1/2", "--replicates", 200_000)
        killed.kill()
        killed.wait()
        self.assertIn("--array=0-1\n", self.merge("killed.h5", status=3).stdout)
        self.assertEqual(self.export("merged.h5", status=3), self.export("killed.h5", status=3))

    def test_a_foreign_or_damaged_shard_is_named_and_nothing_is_written(self):
        self.run_shards(3)
        self.run_study("0-foreign.h5", "--shard", "1/3", "--seed", 12)
        refusal = self.merge(*self.files("*.h5"), status=2).stderr
        self.assertRegex(refusal, "0-foreign.h5 belongs to another study: 'seed'")
        self.assertIn("0-foreign.h5",
                      self.simrun("merge", "--out", "0-foreign.h5", "3-0.h5", status=2).stderr)

        whole = (self.folder / "3-1.h5").read_bytes()
        with h5py.File(self.folder / "3-1.h5") as shard:
            places = [shard[name].id.get_chunk_info(0).byte_offset + 10
                      for name in ("trials/beta", "estimates/method")]
        flipped = [whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1:] for place in places]
        for damaged in (b"", whole[:len(whole) // 2], *flipped):
            (self.folder / "3-1.h5").write_bytes(damaged)
            self.assertIn("3-1.h5", self.merge(*self.files("3-*"), status=2).stderr)
        self.assertIn("absent.h5", self.merge("3-0.h5", "absent.h5", status=2).stderr)
        self.assertEqual(self.files("merged*"), [])

    def test_extended_shards_compute_only_what_is_new(self):
        self.run_shards(3)
        self.assertEqual(sum(map(computed, self.run_shards(3, "--replicates", 30))), CELLS * 10)
        self.merge(*self.files("3-*"))

        self.write("study.json", study(replicates=30, design__trials=[4, 6, 9]))
        self.assertEqual(sum(map(computed, self.run_shards(3, "--reuse", "merged.h5"))), 2 * 30)
        self.merge(*self.files("3-*"))
        self.assertEqual(self.export("merged.h5"), self.unbroken_export())


class SubmitTest(StoredStudyTest):
    OUT = "it's a \"$(touch x)\" `touch x`; $HOME/r 1.h5"

    def dry_run(self, *options, status=0):
        return self.simrun("submit", "study.json", "--out", self.OUT, "--dry-run", *options,
                           status=status).stdout

    def commands(self, printed):
        return [shlex.split(line) for line in printed.splitlines() if line.startswith("sbatch ")]

    def test_a_dry_run_prints_an_array_and_a_dependent_merge(self):
        printed = self.dry_run("--shards", 5, "--array-size", 3, "--at-once", 2, "--", "--comment=a 'b'")
        first, second, merge = self.commands(printed)
        self.assertEqual((first[-3], first[-1], second[-3], second[-1]),
                         ("--array=0-2%2", "0", "--array=0-1%2", "3"))
        self.assertIn("--dependency=afterany:ARRAY1:ARRAY2", merge)
        self.assertTrue(all("--comment=a 'b'" in command for command in (first, second, merge)))
        self.assertEqual(self.files("*"), ["study.json"])
        self.dry_run("--shards", 5, "--", "--array=1", status=2)

    def test_the_scripts_keep_paths_as_text_and_only_missing_shards_are_offered_again(self):
        printed = self.dry_run("--shards", 3)
        shard_script, merge_script = (part.split("\n\n")[0] for part in printed.split("#!/bin/sh\n")[1:])
        shards = self.folder / f"{self.OUT}.shards"
        shards.mkdir(parents=True)
        shutil.copy(self.folder / "study.json", shards / "config.json")

        def run_script(script, task=0):
            return subprocess.run(["sh", "-c", script, "sh", "0"], cwd=self.folder, capture_output=True,
                                  env={**os.environ, "SLURM_ARRAY_TASK_ID": str(task)}).returncode

        self.assertEqual(self.status(self.OUT)["done"], 0)
        self.assertEqual(run_script(shard_script, 1), 0)
        self.assertEqual(self.status(self.OUT)["missing_shards"], [0, 2])
        self.assertIn("--array=0,2", self.commands(self.dry_run("--shards", 3))[0])
        self.assertEqual([run_script(shard_script, task) for task in (0, 2)], [0, 0])
        self.assertEqual(len(self.commands(self.dry_run("--shards", 3))), 1)
        self.assertEqual(run_script(merge_script), 0)
        self.assertIn("nothing to submit", self.dry_run("--shards", 3))
        self.assertEqual(self.export(self.OUT), self.unbroken_export())
        self.assertEqual(list(self.folder.rglob("x")), [])
        self.dry_run("--shards", 3, "--seed", 12, status=2)

        self.status(self.OUT, status=0)
        self.write(shards / "config.json", study(replicates=30))
        self.assertEqual(self.status(self.OUT)["missing_shards"], [0, 1, 2])

    def test_without_slurm_it_says_so(self):
        failed = self.simrun("submit", "study.json", "--shards", 2, status=1, env={"PATH": str(self.folder)})
        self.assertIn("cannot run sbatch", failed.stderr)


if __name__ == "__main__":
    unittest.main()
