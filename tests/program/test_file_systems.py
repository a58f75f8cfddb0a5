"""A site's file system, other programs and the caller's streams cost no work, and are not called damage."""
import errno
import os
import re
import stat
import struct
import subprocess
import unittest
from pathlib import Path

import h5py

from harness import SIMRUN
from stored_study import CELLS, StoredStudyTest, computed


def with_fault(fault: str) -> dict[str, str]:
    """See tests/support/faulty_files.cpp."""
    library = Path(SIMRUN).parent / "tests" / "libfaulty_files.so"
    assert library.exists(), f"build {library} first"
    return {"LD_PRELOAD": str(library), "FAULT": fault, "ASAN_OPTIONS": "verify_asan_link_order=0"}


class FileSystemTest(StoredStudyTest):
    def test_a_study_is_written_extended_and_merged_on_smb(self) -> None:
        smb = with_fault("smb")
        for replicates in (5, 20):
            for shard in (0, 1):
                self.simrun("study.json", "--out", f"{shard}.h5", "--shard", f"{shard}/2",
                            "--replicates", replicates, env=smb)
            self.simrun("merge", "--out", "merged.h5", "0.h5", "1.h5", env=smb)
        self.assertEqual(self.export("merged.h5"), self.unbroken_export())
        self.assertEqual(self.files("*.h5.*"), [])

    def test_a_passing_read_error_is_outlasted(self) -> None:
        expected = self.unbroken_export()
        for error in (errno.ESTALE, errno.EIO):
            for first in (0, 1, 5, 20):
                fault = with_fault(f"{error} {first} 2")
                self.assertEqual(self.simrun("export", "unbroken.h5", env=fault).stdout, expected)

    def test_a_lasting_read_error_is_reported_as_one_and_changes_nothing(self) -> None:
        self.run_study("out.h5")
        before = (self.folder / "out.h5").read_bytes()
        extend = ["study.json", "--replicates", 21, "--out"]
        for command, error, first in [(["status"], errno.EIO, 5), (["summary"], errno.ENXIO, 0),
                                      (["export"], errno.ENXIO, 20), (extend, errno.ENXIO, 20)]:
            said = self.simrun(*command, "out.h5", env=with_fault(f"{error} {first} 9999"), status=1).stderr
            self.assertIn(f"out.h5: {os.strerror(error)}", said)
            self.assertNotRegex(said, "damage|delete")
        self.assertEqual((self.folder / "out.h5").read_bytes(), before)

    def test_a_file_that_another_program_holds_open_is_read(self) -> None:
        expected = self.unbroken_export()
        path = self.folder / "unbroken.h5"
        with h5py.File(path, "r+"):
            flagged = path.read_bytes()
            self.assertNotEqual(flagged[11], 0)
            self.assertEqual(self.export("unbroken.h5"), expected)
        (self.folder / "left-open.h5").write_bytes(flagged)
        self.assertEqual(self.export("left-open.h5"), expected)
        self.assertEqual((self.folder / "left-open.h5").read_bytes(), flagged)
        self.assertEqual(computed(self.run_study("left-open.h5", "--replicates", 21)), CELLS)

    def test_deletion_is_advised_only_when_a_checksum_fails(self) -> None:
        self.run_study("out.h5")
        path = self.folder / "out.h5"
        whole = path.read_bytes()
        with h5py.File(path) as file:
            place = file["estimates/estimate"].id.get_chunk_info(0).byte_offset + 10
        with h5py.File(path, "r+") as file:
            del file["estimates/lower"]
        for content, advised in [(path.read_bytes(), False), (whole[:-1], False),
                                 (whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1:], True)]:
            path.write_bytes(content)
            said = self.simrun("export", "out.h5", status=2).stderr
            self.assertEqual(("checksum" in said, "delete" in said), (advised, advised), said)

    def test_a_damaged_journal_says_how_many_replicates_are_lost(self) -> None:
        killed = self.start_and_await_commit("out.h5", "--replicates", 200_000, "--threads", 1)
        self.wait_until(lambda: self.status("out.h5")["done"] > 40)
        killed.kill()
        killed.wait()
        done = self.status("out.h5")["done"]
        journal = self.folder / "out.h5.journal"
        whole = journal.read_bytes()
        starts = [0]  # of the header, of each replicate, and of what follows the last
        while len(starts) < done + 2:
            starts.append(starts[-1] + 12 + struct.unpack_from("<Q", whole, starts[-1])[0])
        whole = whole[:starts[-1]]

        for first, end, lost in [(starts[3] + 20, starts[3] + 40, 1), (starts[3], starts[3] + 8, 1),
                                 (starts[5], starts[13], 8), (starts[-21], starts[-1], 20), (20, 40, done)]:
            journal.write_bytes(whole[:first] + b"\xff" * (end - first) + whole[end:])
            said = self.simrun("status", "out.h5", status=3).stderr
            found = re.search(r"fails .* loses (about |at least )?(\d+) replicates? and leaves (\d+)", said)
            assert found, said
            self.assertAlmostEqual(int(found[2]), lost, delta=lost / 3 if found[1] else 0)
            self.assertEqual((int(found[3]), self.status("out.h5")["done"]), (done - lost, done - lost))

        journal.write_bytes(whole[:starts[3] + 20] + b"\xff" * 20 + whole[starts[3] + 40:])
        resumed = self.run_study("out.h5", "--replicates", done)
        self.assertIn("loses 1 replicate", resumed.stderr)
        self.assertEqual(computed(resumed), CELLS * done - (done - 1))
        self.assertEqual(self.export("out.h5"), self.unbroken_export("--replicates", done))

    def test_a_replaced_file_keeps_its_permissions(self) -> None:
        self.run_study("out.h5", "--replicates", 2)
        path = self.folder / "out.h5"
        for replicates, mode in [(3, 0o600), (4, 0o664)]:
            path.chmod(mode)
            for command in (["study.json", "--replicates", replicates], ["merge", "out.h5", "--overwrite"]):
                self.simrun(*command, "--out", "out.h5")
                self.assertEqual(stat.S_IMODE(path.stat().st_mode), mode)
        path.chmod(0o600)
        self.start_and_await_commit("out.h5", "--replicates", 200_000, "--threads", 1)
        self.assertEqual(stat.S_IMODE((self.folder / "out.h5.journal").stat().st_mode), 0o600)


class CallerTest(StoredStudyTest):
    def test_a_run_outlives_the_reader_of_its_log(self) -> None:
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        run = subprocess.run([SIMRUN, "study.json", "--out", "out.h5", "--profile"], cwd=self.folder,
                             stdout=writer, stderr=writer)
        self.assertEqual(run.returncode, 0)
        self.assertEqual(self.export("out.h5"), self.unbroken_export())

    def test_closed_streams_do_not_send_the_log_into_the_results(self) -> None:
        subprocess.run(["sh", "-c", '"$0" study.json --out out.h5 <&- >&- 2>&-', SIMRUN], cwd=self.folder)
        self.assertEqual(self.export("out.h5"), self.unbroken_export())

    def test_the_variables_of_hdf5_change_nothing(self) -> None:
        expected = self.unbroken_export()
        variables = {"HDF5_USE_FILE_LOCKING": "TRUE", "HDF5_DRIVER": "split", "HDF5_VOL_CONNECTOR": "absent",
                     "HDF5_PLUGIN_PATH": str(self.folder), "HDF5_DEBUG": "all trace"}
        self.simrun("study.json", "--out", "out.h5", env=variables)
        self.assertEqual((self.folder / "out.h5").read_bytes(), (self.folder / "unbroken.h5").read_bytes())
        with h5py.File(self.folder / "out.h5", "r+", locking=True):
            self.assertEqual(self.simrun("export", "out.h5", env=variables).stdout, expected)


if __name__ == "__main__":
    unittest.main()
