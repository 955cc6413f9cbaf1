/* eslint-env browser */
// Offers names while someone types one. Every page works without it.
for (const input of document.querySelectorAll('input[data-suggest]')) {
  let latest;
  const suggest = async () => {
    const url = new URL(input.dataset.suggest, location.href);
    url.searchParams.set('q', input.value);
    latest = url;
    try {
      const items = await (await fetch(url)).json();
      if (latest === url) input.list.replaceChildren(...items.map(({ id, label }) => new Option(label, id)));
    } catch {
      // The field is as good without suggestions.
    }
  };
  let timer;
  input.addEventListener('focus', suggest, { once: true });
  input.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(suggest, 150);
  });
}
