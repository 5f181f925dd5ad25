from fieldsweep.files.workspace.crash_log import log_crash


def crash(text="no such key"):
    try:
        raise KeyError(text)
    except KeyError as error:
        return log_crash(error)


def test_a_fault_that_repeats_is_logged_once_and_counted(home):
    assert len({crash(f"sweep {number}") for number in range(150)}) == 1
    log = (home / "errors.log").read_text(encoding="utf-8")
    assert (log.count("Traceback"), log.count("times so far")) == (1, 2)
    assert "100 times so far" in log


def test_the_message_is_short_and_the_log_has_it_all(home):
    message = crash("x" * 5000)
    assert len(message) < 300 + len(str(home))
    assert "x" * 5000 in (home / "errors.log").read_text(encoding="utf-8")


def test_a_log_that_cannot_be_written_is_not_named(home):
    home.write_text("a file, where the folder should be", encoding="utf-8")
    assert crash().endswith("(KeyError: 'no such key'). Please report it.")
