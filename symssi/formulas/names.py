"""How names and signs are spelled: typographic characters in, LaTeX out."""

import re
import unicodedata

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon "
    "phi chi psi omega"
)
_SPELLED = {chr(ord("α") + i): name for i, name in enumerate(_LOWER.split())}
_SPELLED |= {letter.upper(): name.capitalize() for letter, name in _SPELLED.items()}
GREEK = {*_LOWER.split(), *"Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega".split()} - {"omicron"}  # noqa: SIM905

_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("“”„«»", '"')
    | dict.fromkeys("‘’‚", "'")
    | dict.fromkeys("\u200b\ufeff", "")
    | {"÷": "/", "∕": "/", "⁄": "/", "≤": "<=", "≥": ">=", "∞": "inf"}
)
_SUPERSCRIPT = re.compile("⁻?[⁰¹²³⁴-⁹]+")
_FRACTION = re.compile(r"(\d*)([¼-¾⅐-⅞])")
_QUOTED = re.compile(r"""('[^']*'|"[^"]*")""")


def plain_signs(text: str) -> str:
    """Typographic minus signs, quotes, spaces and superscripts as they are typed in a formula.

    Quoted text, such as a file name, is left as it is.
    """
    if text.isascii():
        return text

    def plain(part: str) -> str:
        part = _SUPERSCRIPT.sub(lambda match: f"^({match[0]})", part)
        part = _FRACTION.sub(lambda match: f"({match[1] or 0}+{match[2]})", part)
        return unicodedata.normalize("NFKC", part).translate(_SIGNS)

    return "".join(part if i % 2 else plain(part) for i, part in enumerate(_QUOTED.split(text)))


def plain_name(name: str) -> str:
    """μ₁ and mu1 are one name."""
    name = name.strip()
    return name if name.isascii() else "".join(_SPELLED.get(c, c) for c in unicodedata.normalize("NFKC", name))


def split_name(name: str) -> tuple[str, list[str]]:
    """A name's stem and subscripts: `sigma_S` and `m1` have one each."""
    stem, *subscripts = name.split("_")
    if not stem or not all(subscripts):
        return name, []
    numbered = re.fullmatch(r"(\D+)(\d+)", stem)
    return (numbered[1], [numbered[2], *subscripts]) if numbered else (stem, subscripts)


def name_latex(name: str) -> str:
    def word(text: str) -> str:
        if text in GREEK:
            return "\\" + text
        return text if text.isascii() and (len(text) == 1 or text.isdigit()) and text != "_" else _upright(text)

    stem, subscripts = split_name(name)
    return word(stem) + (f"_{{{','.join(map(word, subscripts))}}}" if subscripts else "")


def _upright(text: str) -> str:
    ascii_text = "".join(c if c.isascii() else f"U{ord(c):04X}" for c in text)
    return r"\mathrm{" + re.sub(r"[^\w]", "", ascii_text).replace("_", r"\_") + "}"


_LATEX_TEXT = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{letter: f"$\\{name}$" for letter, name in _SPELLED.items() if name in GREEK},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "−": "$-$", "–": "--", "—": "---", "…": r"\ldots{}", '"': "''"},
    **{
        "±": r"$\pm$",
        "×": r"$\times$",
        "·": r"$\cdot$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "≠": r"$\ne$",
        "≈": r"$\approx$",
    },
    **{"→": r"$\to$", "∞": r"$\infty$", "∂": r"$\partial$", "√": r"$\surd$", "⊗": r"$\otimes$", "°": r"$^\circ$"},
    **{"“": "``", "”": "''", "‘": "`", "’": "'", "µ": r"$\mu$", "²": "$^2$", "³": "$^3$", "ß": r"\ss{}"},
    **{"ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "*": "{*}"},
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030a": "r", "\u030c": "v"}


def text_latex(text: str) -> str:
    """Any text as LaTeX that prints it and does nothing else, in characters that pdflatex knows."""

    def character(c: str) -> str:
        if c in _LATEX_TEXT:
            return _LATEX_TEXT[c]
        if c.isspace() or not c.isprintable():
            return " "
        if c.isascii():
            return c
        parts = unicodedata.normalize("NFKD", c)
        if len(parts) == 2 and parts[0].isascii() and parts[1] in _ACCENTS:
            return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
        return text_latex(parts) if parts.isascii() else f"{{[}}U+{ord(c):04X}{{]}}"

    return "".join(map(character, text))
