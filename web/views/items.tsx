import type { VNode } from 'preact';
import type { ItemPage, ItemValues } from '../../src/status/item-model.js';
import { itemName } from '../../src/status/item-name.js';
import type { Status } from '../../src/status/model.js';
import { formatCount, formatMoment, plural } from '../format.js';
import { usePolled } from '../hooks.js';
import { CsvButton } from '../parts/actions.js';
import { Badge, Empty, Failure, Heading, TurnOn } from '../parts/basics.js';
import { Chips, Choice, PAGE_SIZE, Pager, Search } from '../parts/controls.js';
import { adjust, linkTo, linkToOne, offsetOf, type Params, type Place, withQuery } from '../place.js';

type Row = ItemPage['items'][number];

interface ItemsProps {
  status: Status;
  params: Place['params'];
}

export function Items({ status, params }: ItemsProps): VNode {
  if (status.items) return <Stock status={status} params={params} />;
  return (
    <>
      <Heading title="Items" />
      <TurnOn config={'"listener": { "items": "./items.csv" }'}>
        There is no item list. A CSV file with an epc, gtin or sscc column gives tags their names, and shows what is
        missing from a shipment or a kit. Add this to the config, and reload it:
      </TurnOn>
    </>
  );
}

/** With a column and no value, it lists that column's values. With both, it starts with what is missing. */
function Stock({ status, params }: ItemsProps): VNode {
  const { column, zone, search } = params;
  const value = column && params.value;
  const isGrouped = column !== undefined && !value;
  const shown = params.state ?? (value ? 'missing' : 'all');
  const offset = offsetOf(params);
  const filter = isGrouped
    ? { zone }
    : { zone, search, where: value && `${column}:${value}`, state: shown === 'all' ? undefined : shown };
  const paging = isGrouped ? { limit: 1 } : { offset, limit: PAGE_SIZE };
  const { value: page, error } = usePolled<ItemPage>(withQuery('items', { ...filter, ...paging }));
  const linkWith = (change: Params): string => linkTo('items', { ...params, offset: undefined, ...change });
  // Without presence, each reader is a zone.
  const zones = status.zones.length > 0 ? status.zones.map(({ zone }) => zone) : status.readers.map(({ id }) => id);

  return (
    <>
      <Heading title={value || 'Items'}>
        {value && (
          <a class="button" href={linkTo('items', { column, zone })} aria-label={`Every ${column}`}>
            Others
          </a>
        )}
        <CsvButton route="items" params={filter} />
      </Heading>
      <Failure error={error ?? (status.items?.problem ? new Error(status.items.problem) : undefined)} />
      {page && !isGrouped && <Tally page={page} zone={zone} search={search} />}
      <div class="filters">
        {!value && (
          <Choice
            label="Group by"
            none="Nothing"
            options={page?.columns ?? []}
            chosen={column}
            onChange={(chosen) => adjust(linkTo('items', { column: chosen, zone }))}
          />
        )}
        <Choice
          label="Counts as here in"
          none="Any zone"
          options={zones}
          chosen={zone}
          onChange={(chosen) => adjust(linkWith({ zone: chosen }))}
        />
        <div class="search">
          <Search
            label="Search items"
            hint="Search…"
            text={search}
            onChange={(text) => adjust(linkWith({ search: text }))}
          />
        </div>
      </div>
      {isGrouped && <Groups key={column} column={column} params={params} linkWith={linkWith} />}
      {page && !isGrouped && <Rows page={page} shown={shown} offset={offset} linkWith={linkWith} />}
    </>
  );
}

function Tally({ page, zone, search }: { page: ItemPage; zone?: string; search?: string }): VNode {
  const { present, missing } = page;
  // A search leaves rows out, so all that it finds being here proves nothing.
  const isComplete = present > 0 && missing === 0 && !search;
  return (
    <div class="card tally" role="status">
      <p class="line">
        <span class="grow muted">
          <b>
            {formatCount(present)} of {formatCount(present + missing)}
          </b>{' '}
          {search && 'matches '}
          {zone ? `in ${zone}` : 'here'}
        </span>
        {isComplete && <Badge tone="good">Complete</Badge>}
      </p>
      <progress class={isComplete ? 'good' : ''} max={present + missing || 1} value={present} aria-hidden="true" />
    </div>
  );
}

interface RowsProps {
  page: ItemPage;
  shown: string;
  offset: number;
  linkWith(change: Params): string;
}

function Rows({ page: { items, present, missing, total }, shown, offset, linkWith }: RowsProps): VNode {
  const chips = [
    { state: 'missing', label: 'Missing', count: missing },
    { state: 'present', label: 'Here', count: present },
    { state: 'all', label: 'All', count: present + missing },
  ].map(({ state, ...chip }) => ({ ...chip, href: linkWith({ state }), isChosen: state === shown }));
  return (
    <>
      <Chips label="State" chips={chips} />
      <section class="card" aria-label="Items">
        {total === 0 && (
          <Empty>{shown === 'missing' && present > 0 ? 'Nothing is missing.' : 'No item matches.'}</Empty>
        )}
        <ul class="rows">
          {items.map((row) => (
            <ItemRow key={row.epc ?? row.sscc ?? row.gtin} row={row} />
          ))}
        </ul>
        <Pager offset={offset} total={total} linkAt={(to) => linkWith({ offset: to })} />
      </section>
    </>
  );
}

function ItemRow({ row }: { row: Row }): VNode {
  const { item, state, tags, lastSeen } = row;
  const name = itemName(item) ?? row.epc ?? row.sscc ?? row.gtin;
  const epc = row.epc ?? row.lastEpc;
  const place = row.zone ?? row.reader;
  const others = Object.values(item).filter((cell) => cell !== '' && cell !== name);
  const sighting = lastSeen ? `Last seen ${formatMoment(lastSeen)}${place ? `, ${place}` : ''}` : 'Not seen';
  return (
    <li class="item">
      <div>
        {epc ? (
          <a class="tag" href={linkToOne('tags', epc)}>
            {name}
          </a>
        ) : (
          <strong>{name}</strong>
        )}
        <p class="muted">{others.join(' · ')}</p>
      </div>
      <div>
        <Badge tone={state === 'present' ? 'good' : 'warn'}>{state === 'present' ? 'Here' : 'Missing'}</Badge>
        <p class="muted">
          {state === 'present' ? [tags > 1 && plural(tags, 'tag'), place].filter(Boolean).join(', ') : sighting}
        </p>
      </div>
    </li>
  );
}

function Groups({
  column,
  params,
  linkWith,
}: { column: string } & Pick<ItemsProps, 'params'> & Pick<RowsProps, 'linkWith'>): VNode {
  const { zone, search = '' } = params;
  const { value: groups, error } = usePolled<ItemValues>(withQuery('items/values', { column, zone }));
  if (!groups) return <Failure error={error} />;
  const offset = offsetOf(params);
  const matching = groups.values.filter(({ value }) => value.toLowerCase().includes(search.trim().toLowerCase()));
  return (
    <section class="card" aria-label={`Each ${column}`}>
      {matching.length === 0 && groups.isComplete && <Empty>No {column} matches.</Empty>}
      <ul class="bars">
        {matching.slice(offset, offset + PAGE_SIZE).map(({ value, present, total }) => (
          <li key={value}>
            <a href={linkTo('items', { column, value, zone })}>
              <span>{value}</span>
              <progress class={present === total ? 'good' : ''} max={total} value={present} aria-hidden="true" />
              <span class="number">
                {formatCount(present)} of {formatCount(total)}
              </span>
            </a>
          </li>
        ))}
      </ul>
      {!groups.isComplete && (
        <p class="muted">
          Only the first {formatCount(groups.values.length)} values are listed. For another, type all of it.{' '}
          {search && <a href={linkTo('items', { column, value: search, zone })}>Open "{search}"</a>}
        </p>
      )}
      <Pager offset={offset} total={matching.length} linkAt={(to) => linkWith({ offset: to })} />
    </section>
  );
}
