"""Programs with rough habits: they survive, and the blame stays where it belongs."""

from harness import LAVAPIPE, LEAKS_AND_CRASHES_ALLOWED, TEST_DRIVER, Expected, paths

from .common import MISMATCH, application, compile_program, complaints, frames, unless_sanitized


@unless_sanitized
def test_second_destroy_is_the_applications_double_free(each_loader):
    run = each_loader.case("destroy_twice", driver=LAVAPIPE, exit_code=9)
    run.expect(application("double-free", command="vkDestroyBuffer", type="VkBuffer"), status=9)


def test_handles_that_a_failed_batch_never_wrote_are_no_objects(sandbox):
    run = sandbox.case("batch_into_garbage", fault="batch-gives-up")
    run.expect()
    assert run.said("batch") == [{"result": "-1"}]


def test_notifications_balance_across_two_user_datas(sandbox):
    sandbox.case("other_user_data_for_the_instance instance=first", fault="free-with-argument",
                 script="vkCreateInstance: internal-alloc scope=instance; "
                        "vkDestroyInstance: internal-free scope=instance").expect()


def test_a_threads_first_create_has_the_same_site_without_stacks(sandbox):
    run = sandbox.case("leak_on_a_new_thread", stacks="off")
    [leak] = run.expect(application("object-leak"))
    assert run.report.of_type("summary")[-1]["counts"] == {leak["id"]: 2}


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


def test_a_layer_above_stays_in_the_stack(sandbox):
    overlay = compile_program(sandbox.folder / "libVkLayer_overlay.so", paths.NAMED_LEAK,
                              "-shared", "-fPIC", "-Dmain=overlay_main")
    source = sandbox.folder / "main.c"
    source.write_text("int overlay_main(void); int main(void) { return overlay_main(); }")
    program = compile_program(sandbox.folder / "program", source, overlay)

    [leak] = sandbox.run([program], TEST_DRIVER, env=LEAKS_AND_CRASHES_ALLOWED).expect(
        Expected("object-leak"))
    assert frames(leak, "created")[0]["module"] == overlay.name


def test_program_that_replaces_janssons_functions_runs_unchecked(sandbox):
    source = sandbox.folder / "other_json.c"
    source.write_text("void *json_array(void **value) { return value[1]; }")
    program = compile_program(sandbox.folder / "program", paths.NAMED_LEAK, source, "-rdynamic")

    run = sandbox.run([program], TEST_DRIVER, env=LEAKS_AND_CRASHES_ALLOWED)
    assert run.status == 0, run.stderr
    [complaint] = complaints(run)
    assert "program exports json_* functions" in complaint
