from skextreme.cli import main


def test_units_come_from_the_name_or_an_option_and_are_never_guessed(short_gauge, tmp_path, capsys, recwarn):
    short_gauge.rename("level").to_csv(tmp_path / "bare.csv")
    assert main([str(tmp_path / "bare.csv")]) == 0
    assert "--units" in capsys.readouterr().out
