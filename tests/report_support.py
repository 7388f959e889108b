"""Reads what a report shows in the browser."""

from matplotlib.colors import to_rgb

_PIXELS = """([id, rgb]) => {
    const canvas = document.querySelector(id);
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const bytes = copy.getImageData(0, 0, canvas.width, canvas.height).data;
    return bytes.some((_, i) => i % 4 == 0 && [...rgb, 255].every((c, k) => bytes[i + k] == c));
}"""


def clock(page):
    return float(page.inner_text("#clock").removesuffix(" s"))


def shows(page, canvas, colour):
    return page.evaluate(_PIXELS, [canvas, [round(255 * part) for part in to_rgb(colour)]])
