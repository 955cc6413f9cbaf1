/* eslint-env browser */
// The role editor works without this script.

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
