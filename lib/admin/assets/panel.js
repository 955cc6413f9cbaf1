/* eslint-env browser */
// Every page works without this script.

// Moves a sign-in link's secret out of the address, and so out of the tab's history, into the form.
for (const label of document.querySelectorAll('[data-sign-in-link]')) {
  const input = label.querySelector('input');
  const takeSecret = () => {
    if (location.hash === '') return;
    input.type = 'hidden';
    input.value = location.hash;
    label.classList.add('d-none');
    history.replaceState(null, '', location.pathname);
  };
  takeSecret();
  addEventListener('hashchange', takeSecret);
}

// Offers names while someone types one.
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
