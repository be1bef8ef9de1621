// Opens every folded table, and returns what a reader would then see.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  all("details").forEach((details) => (details.open = true));

  // Luminance and contrast are as WCAG 2 defines them.
  const luminance = (colour) => {
    const [r, g, b] = colour.match(/[\d.]+/g).map((channel) => {
      const v = channel / 255;
      return v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4;
    });
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
  };
  const background = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? background(element.parentElement) : colour;
  };
  const contrast = (colour, element) => {
    const pair = [luminance(colour), luminance(background(element))];
    return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
  };

  const hasText = (element) => [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim());
  const texts = all("body *").filter(hasText);
  const spills = (element) => element.scrollWidth > element.clientWidth;
  return {
    text: document.body.innerText,
    tags: [...new Set(all("body *").map((element) => element.localName))],
    width: document.documentElement.scrollWidth,
    spilling: all("figure, .card").filter(spills).map((element) => element.innerText),
    paper: luminance(background(document.body)),
    smallestFont: Math.min(...texts.map((element) => parseFloat(getComputedStyle(element).fontSize))),
    textContrast: Math.min(...texts.map((element) => contrast(getComputedStyle(element).color, element))),
    chartContrast: Math.min(
      ...all(".bar").map((bar) => contrast(background(bar), bar.parentElement)),
      ...all("path").map((path) => contrast(getComputedStyle(path).fill, path)),
    ),
    profiles: all("path").map((path) => path.getBoundingClientRect().width),
    charts: all(".bars").map((chart) =>
      [...chart.querySelectorAll(".bar:not(.cut)")].map((bar) => ({
        length: bar.getBoundingClientRect().width,
        room: bar.parentElement.getBoundingClientRect().width,
        text: bar.parentElement.nextElementSibling.innerText,
      })),
    ),
  };
})();
