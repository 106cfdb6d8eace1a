import { sweepLines } from '../figures/capacity.ts';
import { DISTRIBUTIONS, SERIES } from '../figures/curves.ts';
import { FIGURES } from '../figures/figures.ts';
import { margin, mean } from '../figures/statistics.ts';
import type { Outcome } from '../outcome.ts';
import type { Result } from '../simulate.ts';
import { chart, type Curve, variantClass } from './chart.ts';
import { violationsOf } from './json.ts';
import { STYLE } from './style.ts';
import { seedsNote, sweepTable, type Table, tablesOf } from './tables.ts';

const MOST_STEPS = 200;

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function tableHtml([head, ...rows]: Table): string {
  const cells = (tag: string, texts: readonly string[]): string =>
    texts.map((text) => `<${tag}>${escaped(text)}</${tag}>`).join('');
  const body = rows.map((row) => `<tr>${cells('th', row.slice(0, 1))}${cells('td', row.slice(1))}</tr>`).join('');
  return `<div class="table"><table><thead><tr>${cells('th', head!)}</tr></thead><tbody>${body}</tbody></table></div>`;
}

function seriesPoints(outcomes: readonly Outcome[], name: keyof typeof SERIES): Curve['points'] {
  return outcomes[0]!.series.flatMap(({ seconds }, index) => {
    const values = outcomes.map(({ series }) => series[index]![name]).filter(Number.isFinite);
    return values.length > 0 ? { x: seconds, y: mean(values), margin: margin(values) } : [];
  });
}

/** The cumulative distribution, as steps. */
function distributionPoints(outcomes: readonly Outcome[], name: keyof typeof DISTRIBUTIONS): Curve['points'] {
  const values = outcomes.flatMap(({ distributions }) => distributions[name]).sort((a, b) => a - b);
  const steps = Math.min(MOST_STEPS, values.length);
  return Array.from({ length: steps }, (_, step) => {
    const x = values[Math.ceil(((step + 1) * values.length) / steps) - 1]!;
    return [step, step + 1].map((done) => ({ x, y: (100 * done) / steps, margin: NaN }));
  }).flat();
}

function legendHtml(curves: readonly { readonly label: string }[]): string {
  const keys = curves.map(({ label }, variant) => {
    const line = `<svg width="28" height="10" class="${variantClass(variant)}"><polyline points="0,5 28,5"/></svg>`;
    return `<li>${line} ${escaped(label)}</li>`;
  });
  return curves.length > 1 ? `<ul class="legend">${keys.join('')}</ul>` : '';
}

function sweepHtml(result: Result): string {
  if (!result.sweep) return '';
  const lines = sweepLines(result);
  const curves = lines.map(({ points }, variant) => ({
    variant,
    points: points
      .filter(({ value }) => Number.isFinite(value))
      .map(({ serverMbps, value, margin }) => ({ x: serverMbps, y: value, margin })),
  }));
  const figure = chart(FIGURES[result.sweep.figure].title, 'Mbit/s a server', curves);
  return `<h2>Capacity needed</h2>${tableHtml(sweepTable(result)!)}${legendHtml(lines)}<div class="charts">${figure}</div>`;
}

/** One page that needs no script and no other file. */
export function reportHtml(result: Result): string {
  const { name, description, variants } = result;
  const charts = <Name extends string>(
    kinds: Record<Name, { title: string; unit: string }>,
    pointsOf: (outcomes: readonly Outcome[], name: Name) => Curve['points'],
    xTitle?: string,
  ): string => {
    const figures = (Object.keys(kinds) as Name[]).map((kind) => {
      const { title, unit } = kinds[kind];
      const curves = variants.map(({ outcomes }, variant) => ({ points: pointsOf(outcomes, kind), variant }));
      if (curves.every(({ points }) => points.length === 0)) return '';
      return xTitle ? chart(unit ? `${title} (${unit})` : title, xTitle, curves) : chart(title, unit, curves);
    });
    return `<div class="charts">${figures.join('\n')}</div>`;
  };
  const legend = legendHtml(variants);
  const violations = violationsOf(variants.flatMap(({ outcomes }) => outcomes));
  const [figures, ...details] = tablesOf(result).map(tableHtml);
  const setups = JSON.stringify(Object.fromEntries(variants.map(({ label, setup }) => [label, setup])), null, 2);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(name)}: Layercast simulation</title>
<style>${STYLE}</style>
<h1>${escaped(name)}</h1>
<p>${escaped(description)}</p>
<p>${seedsNote(result)} ${violations.length > 0 ? '' : 'No invariant was broken.'}</p>
${violations.map((violation) => `<p class="bad">${escaped(violation)}</p>`).join('')}
${figures}
${sweepHtml(result)}
<h2>Over time</h2>
<p>The whole run, with its warm-up.${result.seeds.length > 1 ? ' Bands are 95% intervals over seeds.' : ''}</p>
${legend}${charts(SERIES, seriesPoints, 'seconds')}
<h2>Distributions</h2>
<p>The percentage at or below each value, over all seeds.</p>
${legend}${charts(DISTRIBUTIONS, distributionPoints)}
${details.length > 0 ? `<h2>In detail</h2>${details.join('')}` : ''}
<details><summary>What was run</summary><pre>${escaped(setups)}</pre></details>
</html>
`;
}
