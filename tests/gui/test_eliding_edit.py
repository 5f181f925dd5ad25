"""Long titles in the setup panel."""

from fieldsweep.gui.widgets.fields import Choice


def test_a_title_that_does_not_fit_ends_in_an_ellipsis_and_stays_whole(qapp):
    field, title = Choice("Cable"), "Typical coaxial cable with two connectors, 5 m long"
    field.set_value(title)
    field.resize(120, 24)
    field.grab()
    assert (field.lineEdit().shown_text()[-1], field.currentText()) == ("…", title)
