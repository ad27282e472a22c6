"""Files in another code page, or copied out of Markdown."""

import pytest

import reliasym
from reliasym import InputError, ModelWarning
from reliasym.text.decoding import decode

MODEL = 'title = "TITLE"\n[states]\nA = { status = "up", transitions = [{ to = "A", rate = 1 }] }\n'
CLAIMS = 'model = "cold_standby_general"\n[[claims]]\nid = "TITLE"\nquantity = "p[0,1]"\nformula = "1"\n'
READERS = pytest.mark.parametrize(
    ("read", "text"), [(reliasym.load, MODEL), (reliasym.verify, CLAIMS)], ids=["model", "claims"]
)


@READERS
@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("表1", "shift_jis"),  # its second byte is a backslash
        ("性能", "shift_jis"),
        ("システム", "shift_jis"),
        ("λ", "shift_jis"),
        ("λ", "gbk"),
        ("可靠性", "gbk"),
        ("功能", "big5"),
        ("신뢰성", "euc_kr"),
        ("信頼性", "euc_jp"),
    ],
)
def test_a_multi_byte_code_page_is_refused_for_its_encoding(tmp_path, read, text, title, encoding):
    (tmp_path / "f.toml").write_bytes(text.replace("TITLE", title).encode(encoding))
    with pytest.raises(InputError, match=r"f\.toml:\d: the encoding .* UTF-8"):
        read(tmp_path / "f.toml")


def test_a_code_page_in_comments_alone_is_only_a_warning(tmp_path):
    (tmp_path / "f.toml").write_bytes(f"# 可靠性\n{MODEL}".encode("gbk"))
    with pytest.warns(ModelWarning, match="save it as UTF-8"):
        assert reliasym.load(tmp_path / "f.toml").title == "TITLE"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("title", ["Système réparé", "Größe – “Übung”", "2 × µ", "Ação"])
def test_western_text_is_not_taken_for_one(tmp_path, title):
    (tmp_path / "f.toml").write_bytes(MODEL.replace("TITLE", title).encode("cp1252"))
    assert reliasym.load(tmp_path / "f.toml").title == title


@READERS
@pytest.mark.parametrize("fence", ["```toml\n{}```", "\r\n~~~\r\n{}~~~\r\n\r\n", "# f.toml\n```\n{}```\n"])
def test_a_fence_around_the_file_is_passed_over(tmp_path, read, text, fence):
    (tmp_path / "f.toml").write_text(text)
    plain = str(read(tmp_path / "f.toml"))
    (tmp_path / "f.toml").write_text(fence.format(text))
    assert str(read(tmp_path / "f.toml")) == plain


@pytest.mark.parametrize(
    "fence", ["Here it is:\n```toml\n{}```", "```\n{}```\nx = 1", "```\n{0}```\n```\n{0}```"]
)
def test_a_fence_among_other_text_is_named(fence):
    with pytest.raises(InputError, match="Markdown code fence"):
        reliasym.Model.from_toml(fence.format(MODEL))


def test_lines_keep_their_numbers_inside_a_fence():
    with pytest.raises(InputError, match=r"model:4: .*unknown status"):
        reliasym.Model.from_toml(f"```toml\n{MODEL.replace('up', 'upp')}```")


def test_words_of_the_format_in_full_width_letters():
    model = reliasym.Model.from_toml(
        """[states]
        A = { status = "ｕｐ", transitions = [{ to = "B", "ｒａｔｅ" = 4 }] }
        B = { status = "Ｆａｉｌｅｄ" }"""
    )
    assert reliasym.evaluator(model).mtsf() == 0.25


def test_a_stray_zero_byte_does_not_make_utf_16():
    assert decode(b"of,time\nG\0,2\n", "log.csv", bool) == "of,time\nG\0,2\n"
