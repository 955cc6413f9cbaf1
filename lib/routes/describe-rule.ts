import { nameOf } from '../gate/resource.js';
import type { Rule, Subject } from './rules.js';

/** What a rule needs, in words: for the admin panel and for API documents. */
export function describeRule(rule: Rule): string {
  const { names } = rule;
  const [all, plural] = [names.join(' and '), names.length > 1 ? 's' : ''];
  switch (rule.kind) {
    case 'all-permissions':
      return `the permission${plural} ${all}`;
    case 'any-permission':
      return `the permission ${names.join(' or ')}`;
    case 'any-group':
      return `the group ${names.join(' or ')}`;
    case 'scope':
      return `a signed-in user, and of an access token the scope${plural} ${all}`;
    case 'policy':
      return `the ${plural ? 'abilities' : 'ability'} ${all}${describeSubject(rule.subject)}`;
  }
}

function describeSubject(subject: Subject): string {
  if (subject.from === 'nothing') return '';
  if (subject.from === 'resolver') return ' on the resource';
  return subject.from === 'row' ? ` on the ${nameOf(subject.resource)}` : ` on ${nameOf(subject.resource)}`;
}
