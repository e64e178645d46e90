import pytest

import reportgen
from reportgen.builder import cluster
from tests.builder.samples import FIGURE, TABLE, TEXT, differing, median_age, write_plugin
from tests.packages import files

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
        memory_limit=0,
    ) as local:
        yield local.scheduler_address


def test_a_cluster_gives_the_same_bytes(study, steps, new_cache, address, tmp_path):
    (study.folder / "look/pdf").mkdir(parents=True)
    (study.folder / "look/pdf/custom.css").write_text(":root { --ink: #003300 }")
    path = study.but(layout={"templates": "look"}).write(TABLE, FIGURE)
    local = files(reportgen.build(path, formats="html,pdf,rtf").folder)
    new_cache()
    steps.clear()
    remote = files(reportgen.build(path, tmp_path / "far", formats="html,pdf,rtf", scheduler=address).folder)
    assert differing(local, remote) == []
    assert not {"rendering.draw", "rendering.pdf_part", "rendering.site_part", "rendering.rtf_file"} & set(
        steps
    )


def test_a_plugin_file_and_its_edits_reach_the_cluster(study, steps, address, tmp_path):
    path = study.write(median_age("age"))
    for extra, shown in ((0, "aged 55.5"), (1, "aged 56.5")):
        plugin = write_plugin(tmp_path / "age.py", extra)
        package = reportgen.build(path, formats="html", scheduler=address, plugins=[plugin]).folder
        assert shown in (package / "outputs/age.html").read_text(encoding="utf-8")
    assert "rendering.site_part" not in steps


def test_text_that_needs_this_machine_s_fonts_is_set_here(study, steps, address):
    reportgen.build(study.write(TABLE, TEXT | {"text": "頭痛"}), formats="rtf", scheduler=address)
    assert steps.count("rendering.rtf_file") == 1


def test_a_cluster_with_other_versions_is_refused(study, steps, new_cache, address, monkeypatch):
    new_cache()
    monkeypatch.setattr(cluster, "program_key", lambda: "another")
    with pytest.raises(reportgen.InputError, match="other versions"):
        reportgen.build(study.write(TEXT), formats="html", scheduler=address)


def test_a_cluster_that_has_stopped_is_named(study, monkeypatch):
    def refuse(*_, **__):
        raise OSError("Timed out")

    monkeypatch.setattr(distributed, "Client", refuse)
    with pytest.raises(reportgen.InputError, match="no Dask scheduler answers"):
        reportgen.build(study.write(TEXT), scheduler="tcp://127.0.0.1:0")
