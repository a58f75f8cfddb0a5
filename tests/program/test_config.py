"""Study configs as people write them, and the command line."""
import json
import os
import subprocess
import unittest

from harness import ROOT, SIMRUN, ProgramTest

STUDY = {"name": "small", "replicates": 2, "scenario": {"type": "proof-of-concept"},
         "design": {"trials": 4, "trial_size": 50}, "indices": {"raw": {"column": "S"}},
         "inference": {"methods": ["wald"]}}
CUSTOM = {"type": "custom", "participant": ["S ~ normal(Z, 1)", "Y ~ normal(S, 1)"]}


def design(**entries):
    return {"design": {**STUDY["design"], **entries}}


def learner(**keys):
    return {"indices": {"g": {"learner": {"type": "glm", "formula": "S", **keys}}},
            "truth": {"method": "monte_carlo"}}


def stack(**candidate):
    library = {"a": {"type": "glm", "formula": "S", **candidate}}
    return {**learner(), "indices": {"g": {"learner": {"type": "superlearner", "library": library}}}}


# A change to STUDY, and what the message must say.
MISTAKES = [
    ({"replicats": 1}, "replicats: unknown key 'replicats'; did you mean 'replicates'?"),
    ({"replicates": "5"}, "replicates: must be a whole number without quotes"),
    ({"replicates": 2.5}, "replicates: must be a whole number from 1"),
    ({"seed": -1}, "seed: must be a whole number from 0"),
    ({"name": "../up"}, "name: names the file results/NAME.h5"),
    ({"scenario": {"type": "vacine"}}, "scenario.type: unknown scenario 'vacine'; did you mean 'vaccine'?"),
    ({"scenario": {"type": "vaccine", "trial": []}}, "scenario.trial: does not apply to a built-in scenario"),
    ({"scenario": {"type": "vaccine", "parameters": {"sd_slope": [1, 2]}}}, "belongs under the key 'design'"),
    ({"scenario": {"type": "vaccine", "parameters": {"sd_slope": -1}}}, "parameters.sd_slope: must be"),
    (design(sd_direct=[0.1, -0.1]), "design.sd_direct[1]: must be"),
    (design(sd_drect=0.1), "unknown parameter 'sd_drect'; did you mean 'sd_direct'?"),
    (design(trials=[6, 2]), "design.trials[1]: a correlation across trials needs at least 3 trials"),
    (design(trials=[6, 6.0]), "design.trials[1]: repeats the level '6'"),
    (design(trials=[]), "design.trials: has no levels"),
    (design(v={"a": {"sd_slope": 1}, "b": {"sd_slope": 1}}), "design.v.b: repeats the level 'a'"),
    (design(v={"a": 1}), "design.v.a: a labelled level is a set of parameters"),
    (design(v={"a": {"trials": 5}}), "design.v: 'trials' is also set in design.trials"),
    (design(method={"a": {}}), "design.method: the outputs have a column of this name"),
    (design(trials=list(range(3, 403)), trial_size=list(range(4, 404))),
     "160000 cells, and the limit is 100000"),
    ({"scenario": {**CUSTOM, "trial": "d = a + b" + " + 1" * 100},
      **design(a=[*range(200)], b=[*range(200)])},
     "design: has 40000 settings of the parameters"),
    ({"design": {"trials": 4}}, "design: every cell needs 'trial_size'"),
    ({"indices": {}}, "indices: must name from 1 to 100 indices"),
    ({"indices": {"raw": {}}}, "indices.raw: give exactly one of the keys column, learner"),
    ({"indices": {"raw": {"column": "s"}}}, "indices.raw.column: unknown column 's'; did you mean 'S'?"),
    ({"indices": {"raw": {"column": "S", "weights": "w"}}}, "indices.raw.weights: unknown column 'w'"),
    ({"indices": {"raw": {"column": "S", "weights": "X1"}}}, "sampling weights need"),
    (learner(formula="S + X11"), "learner.formula: unknown column 'X11'; did you mean 'X1'?"),
    (learner(formula="S + Y"), "'Y' is the outcome"),
    (learner(formula="S + S^2"), "I(S^2)"),
    (learner(formula="s(S)"), 's() needs "type": "gam"'),
    (learner(formula="(" * 70 + "S" + ")" * 70), "64"),
    (learner(family="binomial"), "binomial needs an outcome of 0 or 1"),
    (learner(type="cox"), "cox needs a time-to-event outcome"),
    (learner(truncate=3), "learner.truncate: does not apply to a glm learner"),
    (stack(type="cox"), "library.a.type: unknown candidate learner 'cox'"),
    (stack(family="binomial"), "library.a.family: the superlearner's family is gaussian"),
    ({"effects": {"adjust": "X1"}}, "effects.adjust: the estimator means does not adjust"),
    ({"effects": {"estimator": "ancova", "adjust": "Z + X1"}}, "the treatment Z is in the model already"),
    ({"effects": {"estimator": "ancova", "contrast": "log_ratio"}}, "contrast: ancova gives differences"),
    ({"inference": {"methods": ["wald", "BCa"]}}, "methods[1]: unknown method 'BCa'; did you mean 'bca'?"),
    ({"inference": {"methods": ["wald", "wald"]}}, "'wald' is listed twice"),
    ({"inference": {"level": 95}}, "write 0.95 for 95% intervals"),
    ({"inference": {"prior_sd": {"beta": 0}}}, "inference.prior_sd.beta: must be above 0"),
    ({"scenario": CUSTOM, "truth": {"method": "quadrature"}},
     "truth.method: quadrature is available for the built-in"),
    ({"precision": {"measure": "covrage", "mcse": 0.01}}, "did you mean 'coverage'?"),
    ({"precision": {"measure": "bias", "mcse": 0.01, "method": "bca"}},
     "precision.method: unknown method 'bca'"),
    ({"planning": {"thresholds": [70]}}, "planning.thresholds[0]: must be from -1 to 1"),
    ({"comparisons": [["wald", "raw"]]}, "comparisons[0]: cannot compare 'wald' with 'raw'"),
]

BAD_TEXTS = [
    ('{\n"seed": 1,\n"seed": 2}', "study.json:3: duplicate key 'seed'"),
    ('{\n"seed": 1\n"name": "a"}', "study.json:3: syntax error", "missing comma"),
    ('{\r"seed": 1,\r}', "study.json:3: syntax error", "Remove the last comma"),
    ("{'seed': 1}", "Use straight double quotes"),
    ("{\u201cseed\u201d: 1}", "Use straight double quotes"),
    ("# note\n{}", "study.json:1:", "Start a comment with //"),
    ('{"seed": 1', "Close every bracket"),
    ('{"seed": 1e999}', "a number is too large"),
    ('{\n\n"sed": 1\n}', "study.json:3: sed: unknown key"),
    ("", "empty"),
    ("[]", "must be an object"),
    ("[" * 100000, "nested more than 64 deep"),
    ("{}" + " " * 2**20, "study.json", "limit of 1048576 bytes"),
    ('{"estimates": {}}', "use 'simrun analyze'"),
]


class ConfigTest(ProgramTest):
    def assert_refused(self, content, *phrases):
        done = self.simrun(self.write("study.json", content).name, status=2, timeout=20)
        for phrase in phrases:
            self.assertIn(phrase, done.stderr)
        self.assertEqual(done.stdout, "")
        self.assertFalse((self.folder / "results").exists())

    def test_mistakes_name_the_key_and_the_remedy(self):
        for change, phrase in MISTAKES:
            with self.subTest(phrase):
                self.assert_refused({**STUDY, **change}, "study.json:1: ", phrase)

    def test_bad_text_names_the_line(self):
        for text, *phrases in BAD_TEXTS:
            with self.subTest(phrases):
                self.assert_refused(text, *phrases)

    def test_the_manuals_example_runs(self):
        manual = (ROOT / "docs" / "reference" / "configuration.md").read_text()
        example = manual.partition("```json\n")[2].partition("```")[0]
        self.assertIn("lower_above_0.7", self.simrun(self.write("a.json", example), "--replicates", 2).stdout)

    def test_ways_of_saving_give_the_same_study(self):
        plain = json.dumps(STUDY, indent=1)
        ways = [plain.encode(), plain.encode("utf-8-sig"), plain.encode("utf-16"),
                plain.replace("\n", "\r\n").encode(), plain.replace("50", "5e1").encode(),
                ("// caf\u00e9\n" + plain.replace("{", "{ /* note */")).encode("cp1252")]
        outputs = set()
        for content in ways:
            (self.folder / "study.json").write_bytes(content)
            done = self.simrun("generate", "study.json")
            self.assertEqual("read as Windows-1252" in done.stderr, content is ways[-1])
            outputs.add(done.stdout)
        self.assertEqual([len(text.splitlines()) for text in outputs], [201])


class CommandLineTest(ProgramTest):
    def commands(self):
        listing = self.simrun("--help").stdout.partition("Commands:\n")[2].partition("\n\n")[0]
        return [line.split()[0] for line in listing.splitlines() if line[2] != " "]

    def test_every_command_has_examples_and_documented_options(self):
        manual = (ROOT / "docs" / "reference" / "commands.md").read_text()
        self.assertGreater(len(self.commands()), 10)
        for command in self.commands():
            with self.subTest(command):
                text = self.simrun(command, "--help").stdout
                self.assertIn(f"simrun {command}", text.partition("Examples:")[2])
                self.assertEqual(text, self.simrun("help", command).stdout)
                section = manual.partition(f"\n## {command}\n")[2].partition("\n## ")[0]
                self.assertTrue(section)
                for line in text.splitlines():
                    if line.startswith("  --") and line.split()[0] not in ("--simd", "--quiet"):
                        self.assertIn(f"`{line.split()[0]}", section)

    def test_misuse_exits_2(self):
        self.write("study.json", STUDY)
        for words, phrase in [([], "Usage:"), (["sumary"], "did you mean 'summary'?"),
                              (["absent.json"], "absent.json"), (["a.h5"], "simrun summary"),
                              (["summary"], "FILE.h5 is missing"),
                              (["study.json", "more"], "unexpected argument"),
                              (["study.json", "--thread", "2"], "did you mean '--threads'?"),
                              (["study.json", "--seed", "-1"], "--seed must be a whole number"),
                              (["study.json", "--seed"], "--seed"),
                              (["study.json", "--out", "--quiet"], "--out"),
                              (["study.json", "--seed=1", "--seed=2"], "more than once"),
                              (["summary", "a.h5", "--format", "cvs"], "did you mean 'csv'?"),
                              (["study.json", "--simd", "mmx"], "--simd:")]:
            with self.subTest(words):
                self.assertIn(phrase, self.simrun(*words, status=2).stderr)
        self.assertIn("SIMRUN_SIMD:", self.simrun("study.json", status=2, env={"SIMRUN_SIMD": "mmx"}).stderr)

    def test_the_instruction_set_is_recorded(self):
        self.assertRegex(self.simrun("--version").stdout,
                         r"^simrun \d+\.\d+\.\d+ .*\ninstruction sets: .*scalar")
        self.simrun("--simd", "scalar", self.write("study.json", STUDY))
        summary = json.loads(self.simrun("summary", "results/small.h5", "--format", "json").stdout)
        self.assertEqual([build["cpu_target"] for build in summary["builds"]], ["scalar"])

    def test_a_full_disk_is_a_failure(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run([SIMRUN, "generate", self.write("study.json", STUDY)], stdout=full,
                                  stderr=subprocess.PIPE, text=True)
        self.assertEqual(done.returncode, 1)
        self.assertIn("cannot write", done.stderr)

    def test_init_writes_the_example_and_never_overwrites(self):
        self.simrun("init", "quick")
        self.assertEqual((self.folder / "quick.json").read_text(),
                         (ROOT / "configs" / "quick.json").read_text())
        self.write("quick.json", "mine")
        self.assertIn("exists already", self.simrun("init", "quick", status=2).stderr)
        self.assertEqual((self.folder / "quick.json").read_text(), "mine")
        self.assertIn("did you mean 'vaccine'?", self.simrun("init", "vacine", status=2).stderr)

    @unittest.skipUnless(os.path.exists("/dev/fd/"), "bash needs /dev/fd, which a bare chroot lacks")
    def test_bash_completes_commands_options_values_and_files(self):
        self.write("completion.bash", self.simrun("completion", "bash").stdout)
        self.write("my study.json", STUDY)
        script = ('source completion.bash; COMP_WORDS=(simrun "$@"); COMP_CWORD=$#; _simrun; '
                  'printf "%s\\n" "${COMPREPLY[@]}"')
        for words, offer in [(["summ"], "summary"), (["summary", "a.h5", "--fo"], "--format"),
                             (["summary", "--format", "la"], "latex"), (["init", "qui"], "quick"),
                             (["my"], "my study.json"), (["a.json", "--dry"], "--dry-run")]:
            done = subprocess.run(["bash", "-c", script, "bash", *words], cwd=self.folder, text=True,
                                  capture_output=True, check=True)
            self.assertEqual(done.stdout, offer + "\n")

    def test_other_shells_accept_their_scripts(self):
        for shell in "zsh", "fish":
            script = self.simrun("completion", shell).stdout
            for command in self.commands():
                self.assertIn(command, script)
            subprocess.run([shell, "-n", self.write("script", script)], check=True)


if __name__ == "__main__":
    unittest.main()
