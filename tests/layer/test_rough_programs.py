"""Programs with rough habits: they survive, and the blame stays where it belongs."""

from harness import LAVAPIPE, LEAKS_AND_CRASHES_ALLOWED, TEST_DRIVER, paths

from .common import MISMATCH, application, compile_program, complaints, unless_sanitized


@unless_sanitized
def test_second_destroy_is_the_applications_double_free(each_loader):
    run = each_loader.case("destroy_twice", driver=LAVAPIPE, exit_code=9)
    run.expect(application("double-free", command="vkDestroyBuffer", type="VkBuffer"), status=9)


@unless_sanitized
def test_exit_from_a_signal_handler_does_not_hang(sandbox):
    # The signal comes while the layer holds a lock in about one run of ten.
    for _ in range(40):
        run = sandbox.case("exit_in_a_signal_handler", log_summary="false", report_file=None)
        assert run.status == 0, run.stderr


@unless_sanitized
def test_files_on_reused_descriptors_are_left_alone(sandbox):
    data = sandbox.folder / "data"
    data.write_text("precious")
    sandbox.case(f"reuse_descriptors file={data}").expect()
    assert data.read_text() == "precious"


def test_checks_go_on_after_a_jump_out_of_a_command(sandbox):
    sandbox.case("jump_out_of_a_command").expect(MISMATCH)


def test_program_that_replaces_janssons_functions_runs_unchecked(sandbox):
    source = sandbox.folder / "other_json.c"
    source.write_text("void *json_array(void **value) { return value[1]; }")
    program = compile_program(sandbox.folder / "program", paths.NAMED_LEAK, source, "-rdynamic")

    run = sandbox.run([program], TEST_DRIVER, env=LEAKS_AND_CRASHES_ALLOWED)
    assert run.status == 0, run.stderr
    [complaint] = complaints(run)
    assert "program exports json_* functions" in complaint
