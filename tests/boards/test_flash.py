"""`votebench flash`, against stand-ins for openFPGALoader and the boards' drives."""

import pytest

from votebench_boards import drive


@pytest.fixture
def image(tmp_path):
    path = tmp_path / "-my image; x.bit"
    path.write_bytes(b"bits")
    return path


@pytest.fixture
def mount(tmp_path, monkeypatch):
    table = tmp_path / "mounts"
    table.write_text("/dev/sda1 / ext4 rw 0 0\n")
    monkeypatch.setattr(drive, "_MOUNT_TABLE", table)

    def add(name):
        folder = tmp_path / "my media" / name
        folder.mkdir(parents=True)
        escaped = str(folder).replace(" ", "\\040")
        table.write_text(f"{table.read_text()}/dev/sdb {escaped} vfat rw 0 0\n")
        return folder

    return add


@pytest.mark.parametrize(
    ("board", "flags", "options"),
    [
        ("icebreaker", "", "--board=ice40_generic --write-flash --verify"),
        ("icestick", "--device FT12", "--board=ice40_generic --ftdi-serial=FT12 --write-flash --verify"),
        ("ulx3s-12f", "", "--board=ulx3s --write-sram"),
        ("ulx3s-85f", "--persist", "--board=ulx3s --write-flash --verify"),
        ("icesugar-pro", "", "--cable=cmsisdap --vid=0x1d50 --pid=0x602b --write-sram"),
    ],
)
def test_flash_is_written_only_when_asked_or_the_only_way(cli, stand_in, image, board, flags, options):
    calls = stand_in("OPENFPGALOADER")
    done = cli("flash", "--board", board, "--image", image, *flags.split(), "--json")
    assert calls()[-1] == [*options.split(), str(image)]
    assert done.json["memory"] == ("sram" if "sram" in options else "flash")


def test_flash_builds_first_and_says_what_comes_next(cli, stand_in, toolchain):
    toolchain()
    calls = stand_in("OPENFPGALOADER", "assert args == ['--Version'] or open(args[-1]).read() == 'bits'")
    done = cli("flash", "--board", "icestick", "--arch", "2v2", "--width", "2", "--baud", "9600")
    assert done.code == 0 and calls()[-1][-1].endswith(".bin")
    assert done.out.endswith("votebench selftest --target auto --baud 9600\n")


def test_a_programmer_that_cannot_start_is_found_before_the_build(cli, stand_in, toolchain):
    placements = toolchain()
    stand_in("OPENFPGALOADER", "sys.exit('error while loading shared libraries: libftdi1.so.2')")
    done = cli("flash", "--board", "icestick")
    assert done.code == 3 and "apt install libftdi1-2" in done.err and not placements()


def test_an_image_that_misses_timing_is_not_written(cli, stand_in, toolchain):
    toolchain(fmax=(5,))
    calls = stand_in("OPENFPGALOADER")
    assert cli("flash", "--board", "icestick", "--arch", "2v2", "--width", "2").code == 1
    assert not any("--write-flash" in call for call in calls())


@pytest.mark.parametrize(
    ("printed", "code", "words"),
    [
        ("unable to open ftdi device: -3 (device not found)", 1, "plug the board in"),
        ("unable to open ftdi device: -4 (usb_open() failed)", 1, "votebench doctor"),
        ("Jtag: support for cmsisdap was not enabled at compile time", 1, "full build"),
        ("Wait for CDONE \x1b[31mFAIL\x1b[0m", 0, "Wait for CDONE FAIL; check the cable"),
    ],
)
def test_a_programmers_failure_gets_cause_and_fix(cli, stand_in, image, printed, code, words):
    stand_in("OPENFPGALOADER", f"print('empty'); print({printed!r}); sys.exit({code})")
    done = cli("flash", "--board", "icesugar-pro", "--image", image)
    assert (done.code, done.out, done.err.count("\n")) == (3, "", 1) and words in done.err


@pytest.mark.parametrize("args", [("icesugar",), ("icesugar-pro", "--persist")])
def test_an_icelink_drive_takes_a_copy(cli, mount, image, args):
    other, folder = mount("BACKUP"), mount("iCELink")
    assert cli("flash", "--image", image, "--board", *args).code == 0
    assert (folder / image.name).read_bytes() == b"bits" and not list(other.iterdir())


def test_no_drive_is_guessed(cli, mount, image):
    args = ("flash", "--board", "icesugar", "--image", image)
    assert "no drive named iCELink" in cli(*args).err
    first, second = mount("iCELink"), mount("iCELink1")
    assert "pick one with --device" in cli(*args).err
    assert cli(*args, "--device", second).code == 0
    assert (second / image.name).exists() and not list(first.iterdir())


def test_an_image_already_on_the_drive_survives(cli, mount):
    image = mount("iCELink") / "mine.bin"
    image.write_bytes(b"bits")
    assert cli("flash", "--board", "icesugar", "--image", image).code == 0
    assert image.read_bytes() == b"bits"


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("--board icestick --image {} --width 8", "leave out the options of a build"),
        ("--board icestick --image missing.bin", "there is no image"),
        ("--board icestick --image {} --device /dev/ttyUSB1", "FTDI serial number"),
        ("--board icesugar --image {} --device nowhere", "is not a folder"),
        ("--board icesugar-pro --image {} --device 1", "attach one board"),
    ],
)
def test_bad_input_writes_nothing(cli, stand_in, image, args, words):
    calls = stand_in("OPENFPGALOADER")
    done = cli("flash", *(arg.format(image) for arg in args.split()))
    assert done.code == 2 and words in done.err and not any(str(image) in call for call in calls())
