"""Makes `figures.ttf`: the common characters of matplotlib's DejaVu Sans, under another name.

A PDF embeds the part of a font that it uses. Cutting that out of the whole DejaVu Sans would take
a quarter of a report's time. Run this file to make the font again.
"""

from pathlib import Path

from fontTools import subset  # type: ignore[import-untyped]
from matplotlib import font_manager

if __name__ == "__main__":
    options = subset.Options(glyph_names=True, layout_features=[], name_IDs=["*"], legacy_kern=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    font = subset.load_font(font_manager.findfont("DejaVu Sans"), options)
    cutter = subset.Subsetter(options)
    latin, greek, superscripts = range(32, 256), range(0x391, 0x3CA), range(0x2070, 0x2080)
    cutter.populate(unicodes=[*latin, *greek, *superscripts, *map(ord, "‐–−∞≤≥˙…")])
    cutter.subset(font)
    for record in font["name"].names:
        if record.nameID in (1, 3, 4, 6, 16):  # the licence asks for another name
            record.string = "iohnsbmFigures"
    font.save(Path(__file__).with_name("figures.ttf"))
