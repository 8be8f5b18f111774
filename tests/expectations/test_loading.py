import subprocess
import sys

# In a process of its own, since this one has imported everything already.
NIGHT = """
import sys
import pandas as pd
from buffercast.expectations.engine import quiet_context, validate
from buffercast.expectations.loading import SELDOM_USED, import_meanwhile

with import_meanwhile():
    pass
assert "great_expectations" in sys.modules and sys.modules.keys().isdisjoint(SELDOM_USED)
shares = {"values": ["a", "b"], "weights": [0.5, 0.5]}
kwargs = {"column": "x", "partition_object": shares, "threshold": 0.1}
check = {"type": "expect_column_kl_divergence_to_be_less_than", "kwargs": kwargs}
with quiet_context() as context:
    judged = validate(context, "s", "t", [check], pd.DataFrame({"x": list("aaab")}), "SUMMARY")
(result,) = judged.results
print(result["success"], round(result["result"]["observed_value"], 4))
"""


def test_a_library_that_was_put_off_loads_when_an_expectation_needs_it():
    said = subprocess.run([sys.executable, "-c", NIGHT], capture_output=True, text=True)
    # 0.75 ln 1.5 + 0.25 ln 0.5
    assert said.stdout.split() == ["False", "0.1308"], said.stderr
