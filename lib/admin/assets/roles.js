/* eslint-env browser */
// The role editor works without this script.

// Shows at once what a wildcard covers, which the server would show only on the next page.
function showCovered(wildcard, boxes) {
  const stem = wildcard.value.slice(0, -1);
  for (const box of boxes.filter((it) => it !== wildcard && it.value.startsWith(stem))) {
    const about = box.parentElement.querySelector('.about');
    [...about.children].find((it) => it.dataset.coveredBy === wildcard.value)?.remove();
    if (!wildcard.checked) continue;
    const badge = about.appendChild(document.createElement('span'));
    badge.className = 'badge rounded-pill border border-success-subtle bg-success-subtle text-success-emphasis';
    badge.dataset.coveredBy = wildcard.value;
    badge.textContent = `Covered by ${wildcard.value}`;
  }
}

// Marks and counts the unsaved changes, and offers to tick a whole prefix.
for (const form of document.querySelectorAll('.role-editor')) {
  const counter = form.querySelector('[data-changes]');
  const boxes = [...form.querySelectorAll('.choice [type=checkbox]')];
  const drafted = new Set(boxes.filter((box) => box.closest('.changed')));
  const onOtherPages = Number(counter.dataset.changes) - drafted.size;
  const refresh = () => {
    const isChanged = (box) => (box.checked !== box.defaultChecked) !== drafted.has(box);
    for (const box of boxes) box.parentElement.classList.toggle('changed', isChanged(box));
    const amount = onOtherPages + boxes.filter(isChanged).length;
    counter.textContent = amount === 0 ? '' : `${amount} unsaved change${amount === 1 ? '' : 's'}`;
  };
  form.addEventListener('change', refresh);
  for (const wildcard of boxes.filter((box) => box.value.endsWith('*')))
    wildcard.addEventListener('change', () => showCovered(wildcard, boxes));

  for (const prefix of form.querySelectorAll('.prefix')) {
    const named = [...prefix.querySelectorAll('[type=checkbox]')].filter((box) => !box.value.endsWith('*'));
    if (named.length < 2) continue;
    const legend = prefix.querySelector('legend');
    const button = Object.assign(document.createElement('button'), { type: 'button' });
    button.className = 'tick-all btn btn-sm btn-quiet';
    const areTicked = () => named.every((box) => box.checked);
    const relabel = () => {
      button.textContent = areTicked() ? 'Untick all' : 'Tick all';
      button.setAttribute('aria-label', `${button.textContent} in ${legend.textContent}`);
    };
    button.addEventListener('click', () => {
      const checked = !areTicked();
      for (const box of named) box.checked = checked;
      relabel();
      refresh();
    });
    prefix.addEventListener('change', relabel);
    relabel();
    legend.after(button);
  }
}
