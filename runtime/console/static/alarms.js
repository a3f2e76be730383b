// Alarms stay, in the service, until the signaller acknowledges them.

import { Action, Empty, Panel, Time, html } from "./parts.js";
import { act } from "./service.js";
import { hasControls, store } from "./store.js";

const WORDS = {
  link_failed: (link) => `The link to ${link} has failed`,
  unknown_berth: (link) => `${link} named a berth that is not its own`,
  overwritten: (berth) => `A description in ${berth} was overwritten`,
  not_described: (berth) => `The train in ${berth} is not described`,
  displaced: (berth) => `A description was displaced from ${berth}`,
  play_failed: (train) => `The call to ${train} failed`,
  handover_failed: (train) => `${train} was not handed over`,
  signal_off: (signal) => `${signal} must be held, but is at proceed`,
  passed_unwarned: (signal) => `A train passed ${signal} unwarned`,
  in_doubt: (signal) => `The approach to ${signal} is in doubt`,
  step_conflict: (indication) => `Step rules conflict on ${indication}`,
};

export const alarmWords = (alarm, subject) => WORDS[alarm]?.(subject) ?? `${alarm}: ${subject}`;

function Alarm({ alarm: { id, alarm, subject, last, count } }) {
  const words = alarmWords(alarm, subject);
  return html`
    <li class="card alarm row" data-alarm=${alarm}>
      <p class="grow">${words}<br /><span class="dim mono"><${Time} at=${last} />${count > 1 && ` · ${count} times`}</span></p>
      ${hasControls() && html`
        <${Action} class="small" aria-label="Acknowledge: ${words}"
                   onClick=${() => act(`alarms/${id}/acknowledge`, {}, null)}>Acknowledge<//>`}
    </li>`;
}

export function Alarms() {
  const { alarms, alarm_count: count } = store.view;
  return html`
    <${Panel} title="Alarms" aside=${count > 0 && html`<span class="count">${count}</span>`}>
      ${!count && html`<${Empty}>${store.live ? "No alarms." : "Not known."}<//>`}
      <ul class="stack" aria-live="polite">${alarms.map((alarm) => html`<${Alarm} key=${alarm.id} alarm=${alarm} />`)}</ul>
      ${count > alarms.length && html`<${Empty}>${count - alarms.length} older ones follow as these are acknowledged.<//>`}
    <//>`;
}
