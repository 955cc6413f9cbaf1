import type { ComponentChildren, VNode } from 'preact';
import { usePageContext } from './current-page.js';

/** What a page can say about the edit that led to it. Anyone can write an address, so it carries values and no sentence. */
export type Wordings = Record<string, [tone: Tone, say: (...values: string[]) => ComponentChildren]>;

type Tone = 'success' | 'info' | 'warning';

export function Notice({ tone = 'warning', children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return (
    <p class={`alert alert-${tone} py-2 mb-0`} role="status">
      {children}
    </p>
  );
}

export function Notes({ wordings }: { wordings: Wordings }): VNode {
  const alerts = readNotes(usePageContext().query('notes')).map(([name = '', ...values]) => {
    const [tone, say] = (Object.hasOwn(wordings, name) && wordings[name]) || [];
    return say && values.length >= say.length && <Notice tone={tone}>{say(...values)}</Notice>;
  });
  return <>{alerts}</>;
}

function readNotes(text: string): string[][] {
  const isNote = (note: unknown): note is string[] => Array.isArray(note) && note.every((it) => typeof it === 'string');
  try {
    return (JSON.parse(text) as unknown[]).filter(isNote);
  } catch {
    return [];
  }
}
