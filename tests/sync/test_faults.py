from tests.support import faults


def test_three_clients_agree_after_faults_and_kills(tmp_path, sdk_relay):
    outcome = faults.run(tmp_path, sdk_relay(), messages=450, faults=24)
    assert outcome["messages"] == 450
    assert outcome["keys in the tribe"] > 3
    assert (outcome["faults"]["kill"], len(outcome["faults"]) >= 6) == (3, True)
