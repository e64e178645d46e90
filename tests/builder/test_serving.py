import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from http.client import HTTPConnection, IncompleteRead
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import reportgen
from reportgen import InputError
from reportgen.builder import serving
from reportgen.builder.progress import Progress
from reportgen.builder.serving import listening, serve
from reportgen.builder.session import open_session
from reportgen.builder.steps import rendering
from reportgen.builder.watching import Watch
from reportgen.render.site import POLICY
from tests.browser import Visit, chromium
from tests.builder.samples import AGES, TABLE, TEXT, median_age, start, subjects, wait_until, write_plugin

pytestmark = pytest.mark.usefixtures("steps")


def get(address, path, **headers):
    with closing(HTTPConnection(urlsplit(address).netloc)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read()


@contextmanager
def watched(path, edition=None):
    with open_session(1, cache=True) as session:
        watch, stop = Watch(session, path, edition, Progress()), threading.Event()
        thread = threading.Thread(target=watch.run, args=(stop,))
        with listening(watch, 0) as address:
            thread.start()
            try:
                yield address
            finally:
                stop.set()
                thread.join()


def test_a_package_is_served_under_the_policy_and_nothing_else_is(study):
    package = reportgen.build(study.write(TEXT), formats="html").folder
    (package / "link.csv").symlink_to(study.folder / "data/adsl.csv")
    with listening(package, 0) as address:
        status, headers, body = get(address, "/")
        assert (status, body) == (200, (package / "index.html").read_bytes())
        assert headers["Content-Security-Policy"] == POLICY
        for path in (
            "/../study.yaml",
            "/%2e%2e/study.yaml",
            "/link.csv",
            "/results/",
            "/%00",
            "/_reportgen/state",
        ):
            assert get(address, path)[0] == 404, path
        assert get(address, "/", Host="elsewhere.example")[0] == 403
        with pytest.raises(InputError, match="--port"):
            serve(package, urlsplit(address).port, None)
    with pytest.raises(InputError, match="neither a package nor a study file"):
        serve(study.folder / "data", 0, None)


def test_the_command_serves_one_edition_until_it_is_stopped(study):
    package = reportgen.build(study.but(editions=["open", "closed"]).write(TEXT), formats="html").folder
    with start("-m", "reportgen", "serve", package, "--port", "0", "--edition", "open") as server:
        try:
            address = next(
                word for word in server.stdout.readline().split() if word.startswith("http://127.0.0.1")
            )
            assert b"Open edition" in get(address, "/")[2]
            assert get(address, "/../closed/index.html")[0] == 404
        finally:
            server.terminate()
    assert server.returncode == 0


def test_the_page_follows_the_study_and_shows_errors(study):
    note = study.folder / "note.md"
    (study.folder / "look/site").mkdir(parents=True)
    study = study.but(layout={"templates": "look"}, editions=["open", "closed"])
    outputs = [TABLE | {"text": "note.md"}]
    with watched(study.write(*outputs)) as address, chromium() as browser, Visit(browser, address) as visit:
        page = visit.open("outputs/ages.html")
        body, error = page.locator("body"), page.locator("#reportgen-error")
        shows = {"timeout": 60_000}
        expect(error).to_contain_text('there is no file "note.md"', **shows)
        note.write_text("First words.")
        expect(body).to_contain_text("First words.", **shows)
        expect(body).to_contain_text("Closed edition")
        note.write_text("Later words.")
        expect(body).to_contain_text("Later words.", **shows)

        study.write(TABLE | {"kind": "<img src=x>"})
        expect(error).to_contain_text("<img src=x>", **shows)
        expect(body).to_contain_text("Later words.")
        study.write(*outputs)
        expect(error).to_be_hidden(**shows)

        (study.folder / "data/adsl.csv").write_text(subjects(ages=[*AGES[:-1], 987]))
        expect(body).to_contain_text("987", **shows)
        (study.folder / "look/site/custom.css").write_text("body { color: rgb(1, 2, 3) }")
        expect(body).to_have_css("color", "rgb(1, 2, 3)", **shows)
        assert visit.errors == [] and visit.outside == []
    assert not (study.folder / "package").exists()


def test_the_site_follows_a_plugin_file_in_another_folder(study, tmp_path):
    plugin = tmp_path / "age.py"
    plugin.write_text("KIND = (")
    path = study.write(median_age("age"))
    with start("-m", "reportgen", "serve", path, "--port", "0", "--plugin", plugin) as server:
        try:
            address = next(word for word in server.stdout.readline().split() if word.startswith("http://"))
            wait_until(lambda: b"age.py:1" in get(address, "/_reportgen/state")[2])
            write_plugin(plugin)
            wait_until(lambda: b"aged 55.5" in get(address, "/outputs/age.html")[2])
            write_plugin(plugin, extra=1)
            wait_until(lambda: b"aged 56.5" in get(address, "/outputs/age.html")[2])
        finally:
            server.terminate()


def test_the_open_edition_can_be_watched(study):
    with watched(study.but(editions=["open", "closed"]).write(TEXT), "open") as address:
        wait_until(lambda: b"not built yet" not in get(address, "/")[2])
        assert b"Open edition" in get(address, "/")[2]


@pytest.mark.parametrize("error", [BrokenPipeError, ConnectionResetError, ConnectionAbortedError])
def test_a_reader_who_leaves_in_the_middle_of_a_file_leaves_no_traceback(
    tmp_path, monkeypatch, capsys, error
):
    def leave(*_):
        raise error

    (tmp_path / "index.html").write_text("A page")
    monkeypatch.setattr(serving._Handler, "copyfile", leave)
    with listening(tmp_path, 0) as address, pytest.raises(IncompleteRead):
        get(address, "/")
    assert capsys.readouterr().err == ""


def test_a_watched_page_comes_before_its_pictures_which_are_waited_for(study, monkeypatch):
    go_on, draw = threading.Event(), rendering.draw
    monkeypatch.setattr(rendering, "draw", lambda *given: go_on.wait(60) and draw(*given))
    spec = {"mark": "point", "encoding": {"x": {"field": "AGE", "type": "quantitative"}}}
    path = study.write(
        {"id": "dots", "kind": "chart", "title": f"Ages {study.folder.parent.name}", "spec": spec}
    )
    with watched(path) as address, ThreadPoolExecutor(1) as thread:
        try:
            wait_until(lambda: b"figures/dots/main.png" in get(address, "/outputs/dots.html")[2])
            state = get(address, "/_reportgen/state")[2]
            picture = thread.submit(get, address, "/figures/dots/main.png")
            assert not wait([picture], 0.1).done
        finally:
            go_on.set()
        assert picture.result()[2].startswith(b"\x89PNG")
        assert get(address, "/_reportgen/state")[2] == state
        assert get(address, "/../study.yaml")[0] == get(address, "/figures/none.png")[0] == 404
