from tests.faults.run import capped_relay, run


def test_four_machines_agree_after_faults_and_kills(tmp_path):
    with capped_relay(tmp_path / "relay", 50) as url:
        outcome = run(tmp_path, url, messages=400, faults=27)
    faults = outcome.pop("faults")
    assert (faults["kill"], len(faults) >= 6) == (3, True)
    assert outcome.pop("keys in the tribe") > 3
    assert outcome == {
        "messages": 400,
        "edits": 20,
        "muted words": 10,
        "direct messages read": 22,
        "files": 4,
    }
