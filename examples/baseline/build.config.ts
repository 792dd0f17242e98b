import { defineBuild, service, task } from 'slipway';
import { baseline, stub } from 'slipway/tasks';

export const carrier = stub({
  description: "Stands in for the carrier's SOAP service",
  answers: 'test/carrier',
  routes: [
    { method: 'POST', path: '/soap', bodyIncludes: 'LOST-1', status: 500, body: '<Fault>No such parcel</Fault>' },
  ],
});

export const app = service({
  description: 'Starts the parcel desk',
  command: 'node src/server.js',
  env: { CARRIER_URL: `${carrier.url}/soap` },
  ready: { http: '/' },
  observe: true,
});

export const pages = baseline({ url: app.url, cases: 'test/pages/cases.xml', failOn: ['Exception'] });

export const api = baseline({
  url: app.url,
  dir: 'test/api',
  filters: [/(?<="checkedAt": ")[^"]+/],
  cases: [
    { name: 'parcel', path: '/api/parcel', query: { id: 'PX-100' }, auth: { bearer: 'demo' } },
    { name: 'no-token', path: '/api/parcel', query: { id: 'PX-100' }, status: 401 },
  ],
});

export const check = task({ dependsOn: [pages, api] });
export default defineBuild({ defaultTasks: [check] });
