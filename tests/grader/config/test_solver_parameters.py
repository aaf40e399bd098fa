from pdgrade._grader.config.solver_parameters import choose_algorithm, retired_warnings


def test_a_retired_parameter_is_accepted_and_named(tmp_path):
    (path := tmp_path / "params.toml").write_text(
        "version = 1\n[multilevel]\nflow_margin = 2\npopulation = 9\n"
    )
    algorithm, parameters = choose_algorithm("partition", None, path)
    (warning,) = retired_warnings(algorithm, path)
    assert parameters.multilevel.population == 9 and warning.message.endswith(
        "effect: multilevel.flow_margin"
    )
    assert retired_warnings(algorithm, None) == []
