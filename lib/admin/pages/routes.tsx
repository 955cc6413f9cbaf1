import { moduleClassOf } from '../../nest/providers.js';
import { appGuardsOf } from '../../routes/boot/guard-placement.js';
import { describeRule } from '../../routes/describe-rule.js';
import { type Handler, handlersOf, scanClasses } from '../../routes/handlers.js';
import type { Rule } from '../../routes/rules.js';
import { sortBy } from '../../utils/lists.js';
import { among, loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { ListCard } from '../ui/cards.js';
import { Badge, count, Faint } from '../ui/labels.js';

/** The key of the rules that the panel checks itself on a handler, for the user of a sign-in link's session. */
export const SESSION_RULES = 'nestjs-authz:panel-session-rules';

/** In the order in which they are listed. */
const STATES = [
  { tone: 'danger', text: 'Open: no rule' },
  { tone: 'warning', text: 'Open on purpose' },
  { tone: 'success', text: 'Protected' },
] as const;

interface Row {
  address: string;
  label: string;
  state: 0 | 1 | 2;
  rules: string[];
  guards: string[];
  isPanel: boolean;
}

export async function routesPage({ discovery, config }: Panel, context: PageContext): Promise<View> {
  const all = scanClasses(discovery).flatMap(handlersOf).map(rowOf);
  const rows = sortBy(
    all,
    ({ state, isPanel, address }) => `${state}${Number(isPanel)}${address.replace(/^\S+ /, '')}`,
  );
  const textOf = ({ address, label, state, rules }: Row): string =>
    [address, label, STATES[state].text, ...rules].join(' ');
  const body = (
    <ListCard
      title="Handlers"
      list={await loadList(context, '', 50, among(rows, textOf))}
      headings={['Route', 'Access', 'Needs']}
      row={({ address, label, state, rules, guards }) => [
        [<div class="permission">{address}</div>, <div class="small text-body-secondary">{label}</div>],
        <Badge tone={STATES[state].tone}>{STATES[state].text}</Badge>,
        [
          rules.length > 0 ? rules.map((rule) => <div>{rule}</div>) : <Faint>Nothing</Faint>,
          guards.length > 0 && <div class="small text-body-secondary">Other guards: {guards.join(', ')}</div>,
        ],
      ]}
      empty="The app has no handlers."
    />
  );
  const [unruled, skipped] = [0, 1].map((state) => rows.filter((row) => row.state === state).length);
  const prefix = config.getGlobalPrefix();
  const lead =
    `${count(rows.length, 'handler')}: ${unruled} with no rule, and ${skipped} open on purpose. The app's own guards may still close an open one.` +
    (prefix ? ` Paths are shown without the prefix ${prefix}.` : '');
  return { title: 'Routes', lead, body };
}

function rowOf(handler: Handler): Row {
  const { type, key, label, skip, callback, transport, wrapper } = handler;
  const rules = [...handler.rules, ...((Reflect.getMetadata(SESSION_RULES, callback) ?? []) as Rule[])];
  const guards = [type, callback].flatMap(appGuardsOf) as object[];
  return {
    address: transport.addressOf?.(handler) ?? `${transport.type} ${key}`,
    label,
    state: rules.length > 0 ? 2 : skip ? 1 : 0,
    rules: rules.map(describeRule),
    guards: guards.map((guard) => (typeof guard === 'function' ? guard : guard.constructor).name),
    isPanel: moduleClassOf(wrapper)?.name === 'AuthzAdminModule',
  };
}
