import { BOUNDED_COUNT, countText } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { Card, Table } from '../ui/cards.js';
import { CHANGE_HEADINGS, changeCells, labelsIn } from '../ui/changes.js';
import { NameLink, Tenant, Time, UserLink } from '../ui/labels.js';

const ROWS = 8;
const SOON_DAYS = 30;

export async function overviewPage({ authz, repository, people }: Panel, context: PageContext): Promise<View> {
  const now = new Date();
  const [users, groups, permissions, changes, expiring] = await Promise.all([
    repository.pageUserIds({ liveAt: now }, BOUNDED_COUNT),
    authz.groups.list(BOUNDED_COUNT),
    authz.permissions.list(BOUNDED_COUNT),
    authz.audit.list({}, { ...BOUNDED_COUNT, limit: ROWS }),
    repository.findAssignments({
      liveAt: now,
      expiredAt: new Date(now.getTime() + SOON_DAYS * 86_400_000),
      limit: ROWS,
    }),
  ]);
  const labels = await people.labels(expiring.map(({ userId }) => userId));
  const involved = await labelsIn(people, changes.items);
  const counts = [
    ['/users', 'Users with access', users.total],
    ['/groups', 'Groups', groups.total],
    ['/permissions', 'Permissions', permissions.total],
    ['/audit', 'Recorded changes', changes.total],
  ] as const;

  const body = (
    <>
      <div class="row g-3">
        {counts.map(([path, label, total]) => (
          <div class="col-6 col-md-3">
            <a class="stat card card-body h-100 text-decoration-none" href={context.href(path)}>
              <span class="text-body-secondary">{label}</span>
              <span class="fs-2 fw-semibold text-body">{countText(total)}</span>
            </a>
          </div>
        ))}
      </div>
      <Card title="Recent changes" aside={<a href={context.href('/audit')}>All changes</a>}>
        <Table
          title="Recent changes"
          headings={CHANGE_HEADINGS}
          items={changes.items}
          row={(change) => changeCells(change, involved)}
          empty="Nothing has changed yet."
        />
      </Card>
      <Card title="Next to expire">
        <Table
          title="Next to expire"
          headings={['User', 'Loses', 'Tenant', 'When']}
          items={expiring}
          row={(it) => [
            <UserLink {...labels(it.userId)} />,
            <NameLink {...it} />,
            <Tenant {...it} />,
            <Time at={it.expiresAt} />,
          ]}
          empty={`Nothing expires in the next ${SOON_DAYS} days.`}
        />
      </Card>
    </>
  );
  return { title: 'Overview', lead: 'Who may do what, and what has changed.', body };
}
