import type { VNode } from 'preact';
import type { Report } from '../../store/index.js';
import { bytes, count, counted, largest, percent } from '../figures.js';
import { Table } from './elements.js';

const PURPOSES: Readonly<Record<string, string>> = {
  SPO: 'a whole triple',
  'SP?': 'a subject with a predicate',
  'S?O': 'a subject with an object',
  '?PO': 'a predicate with an object',
  'S??': 'a subject',
  '?P?': 'a predicate',
  '??O': 'an object',
  graph: 'a graph of some name',
};

const RATE_SCALES = [0.002, 0.02, 0.05, 0.2];

const Scale = ({ name, top }: { name: string; top: number }): VNode => (
  <div class="scale">
    {name}
    <small>{`0–${percent(top)}`}</small>
  </div>
);

function Gauge({ spread: { least, mean, most }, top }: { spread: Report.Spread; top: number }): VNode {
  const at = (value: number): string => `${(100 * value) / top}%`;
  return (
    <div class="gauge" title={`From ${percent(least)} to ${percent(most)}`}>
      <span class="number">{percent(mean)}</span>
      <span class="bar" aria-hidden="true">
        <span style={{ width: at(mean) }} />
        {most > least && <i style={{ left: at(least), width: at(most - least) }} />}
      </span>
    </div>
  );
}

export function FilterTable({ survey: { filters, groupsMeasured } }: { survey: Report.FilterSurvey }): VNode {
  const worstRate = largest(filters.map(({ falsePositiveRate }) => falsePositiveRate.most));
  const topRate = RATE_SCALES.find((top) => top > worstRate * 1.5) ?? 1;
  return (
    <>
      <Table label="Filters" kind="filters">
        <thead>
          <tr>
            <th>Filter</th>
            <th class="roomy">Does the group have…</th>
            <th class="number roomy">Keys</th>
            <th class="number roomy">Size</th>
            <th>
              <Scale name="Fill" top={1} />
            </th>
            <th>
              <Scale name="False positives" top={topRate} />
            </th>
          </tr>
        </thead>
        <tbody>
          {filters.map((filter) => (
            <tr>
              <th scope="row">
                <code>{filter.shape}</code>
              </th>
              <td class="muted roomy">{PURPOSES[filter.shape]}</td>
              <td class="number roomy">{count(filter.keys)}</td>
              <td class="number roomy">{bytes(filter.bytes)}</td>
              <td>
                <Gauge spread={filter.fill} top={1} />
              </td>
              <td class="rate">
                <Gauge spread={filter.falsePositiveRate} top={topRate} />
              </td>
            </tr>
          ))}
        </tbody>
      </Table>
      {groupsMeasured > 1 && (
        <p class="note after">
          Measured in {counted(groupsMeasured, 'group')}. A bar is their mean, and its line runs from the least to the
          most.
        </p>
      )}
    </>
  );
}
