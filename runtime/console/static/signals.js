// The advice for each signal that protects a broadcast or is in doubt, and the service's reasons.

import { CautionButton } from "./broadcasts.js";
import { goTo } from "./diagram.js";
import { Action, Advice, Empty, Panel, Question, html } from "./parts.js";
import { send } from "./service.js";
import { approachTo } from "./setup.js";
import { adviceFor, hasControls, lookUp, store, update } from "./store.js";

function confirm({ name }) {
  const question = () => html`
    <${Question} title="Confirm the approach to ${name}" yes="I have checked: this is right"
                 onYes=${() => send({ event: "confirm", signal: name }, `The approach to ${name} is confirmed.`)}>
      <p>Check that these berths show the trains that are really there, and no others. If not, go back and put them right.</p>
      <table>
        <thead><tr><th>Berth</th><th>Shows</th></tr></thead>
        <tbody>${approachTo(name).map((berth) => html`
          <tr>
            <td class="mono">${berth}</td>
            <td>
              <b class="headcode">${lookUp(store.view.state.berths, berth) ?? html`<span class="dim">empty</span>`}</b>
              ${store.view.state.stale.includes(berth) && html` <span class="stage unseen">Stale</span>`}
            </td>
          </tr>`)}
        </tbody>
      </table>
      <p>All that its trains have heard is then void, cautions too. Trains in trigger berths are called again.</p>
    <//>`;
  update({ question });
}

function Signal({ signal, reasons: { doubt, broadcasts, approaching, notes } }) {
  const { name, approach } = signal;
  return html`
    <li class="card ${adviceFor(name)}" data-reasons=${name}>
      <div class="row">
        <h3><button type="button" class="plain" onClick=${() => goTo(approach[0][0])}>${name}</button></h3>
        <${Advice} advice=${adviceFor(name)} />
        <span class="dim grow">${broadcasts.length ? `protects ${broadcasts.join(", ")}` : "in doubt"}</span>
        ${doubt && hasControls() && html`
          <${Action} class="small" aria-label="Confirm ${name}" onClick=${() => confirm(signal)}>Confirm<//>`}
      </div>
      ${broadcasts.length > 0 && notes.map((note) => html`<p class=${doubt ? "warning" : ""}>${note}</p>`)}
      ${approaching.map((train) => html`
        <div class="row" key="${train.berth} ${train.train} ${train.broadcast}">
          <p class="grow">
            ${train.train === null ? train.berth : html`<b class="headcode">${train.train}</b> in ${train.berth}`}
            ${" "}${train.words}.
          </p>
          <${CautionButton} train=${train} />
        </div>`)}
    </li>`;
}

export function Signals() {
  const listed = store.site.diagram.signals
    .map((signal) => ({ signal, reasons: lookUp(store.view.reasons, signal.name) }))
    .filter(({ reasons }) => reasons && store.live)
    .sort((a, b) => !a.reasons.broadcasts.length - !b.reasons.broadcasts.length);
  const why = store.live ? "Every signal is free, and none is in doubt." : "No advice. Keep every protecting signal at danger.";
  return html`
    <${Panel} title="Signals">
      ${!listed.length && html`<${Empty}>${why}<//>`}
      <ul class="stack">${listed.map((each) => html`<${Signal} key=${each.signal.name} ...${each} />`)}</ul>
    <//>`;
}
