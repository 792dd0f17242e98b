/** Sends a request to this test file's own copy of the shop. */
export async function api(method: string, path: string, body?: object) {
  const { APP_URL } = process.env;
  if (!APP_URL) throw new Error('These tests need the app and its database. Use: npx slipway intTest');
  const response = await fetch(APP_URL + path, {
    method,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  return { status: response.status, body: await response.json() };
}
