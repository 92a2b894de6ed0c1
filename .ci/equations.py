"""An MkDocs hook that turns LaTeX into MathML, so that the manual needs no script or network."""

import html
import re

from latex2mathml.converter import convert

MARKED = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content, **_):
    def render(found):
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return MARKED.sub(render, content)
