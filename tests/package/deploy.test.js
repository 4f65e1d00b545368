// Runs the settings and the scripts of the Dockerfile and of deploy/, without a container.

import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { parseAllDocuments } from 'yaml';

import { Server, binDir, projectFile } from '../support/programs.js';
import { temporaryFolder, text } from './support.js';

const PATH = `${binDir}:${process.env.PATH}`;
const orrery = projectFile('examples/scenes/orrery.gltf');
const TOKEN = '0123456789abcdef'.repeat(4);

function load(name) {
  const documents = parseAllDocuments(readFileSync(projectFile(`deploy/${name}`), 'utf8'));
  for (const document of documents) assert.deepEqual(document.errors, []);
  return documents.map((document) => document.toJS());
}

const variablesOf = (container) =>
  Object.fromEntries(container.env.map(({ name, value }) => [name, value]));

/** A server with READBACK_* variables as flags, of which none may be unknown. */
async function serve(t, variables) {
  const tokens = join(temporaryFolder(), 'tokens');
  writeFileSync(tokens, `${TOKEN}\n`, { mode: 0o440 });
  assert.ok(variables.READBACK_TOKEN_FILE);
  const flags = Object.entries({ ...variables, READBACK_TOKEN_FILE: tokens })
    .filter(([name]) => name.startsWith('READBACK_'))
    .flatMap(([name, values]) => {
      const flag = name.replace('READBACK_', '--').replaceAll('_', '-').toLowerCase();
      return values.split(',').map((value) => `${flag}=${value.replace('$(POD)', 'readback-0')}`);
    });
  const server = await Server.start(['--http', '127.0.0.1:0', ...flags]);
  t.after(() => server.stop());
  return server;
}

test("the image's health check follows a server with Compose's settings", async (t) => {
  const dockerfile = readFileSync(projectFile('Dockerfile'), 'utf8').replaceAll('\\\n', '');
  const [, script] = /^HEALTHCHECK .*? CMD (.*)/m.exec(dockerfile);
  const [compose] = load('compose.yaml');
  const server = await serve(t, compose.services.readback.environment);
  const env = { PATH, READBACK_HTTP: `0.0.0.0:${new URL(server.http).port}` };
  await text('sh', ['-c', script], { env });
  await server.stop();
  await assert.rejects(text('sh', ['-c', script], { env }), { code: 1 });
});

test("the StatefulSet's server answers its probes, and has the autoscaler's metrics", async (t) => {
  const objects = Object.fromEntries(load('kubernetes/server.yaml').map((o) => [o.kind, o.spec]));
  const pod = objects.StatefulSet.template.spec;
  const [container] = pod.containers;
  const variables = variablesOf(container);
  const server = await serve(t, variables);

  for (const probe of ['startupProbe', 'livenessProbe', 'readinessProbe']) {
    assert.equal((await fetch(server.http + container[probe].httpGet.path)).status, 200, probe);
  }
  const headers = { authorization: `Bearer ${TOKEN}` };
  const metrics = await (await fetch(`${server.http}/metrics`, { headers })).text();
  const used = objects.HorizontalPodAutoscaler.metrics.filter(({ type }) => type === 'Pods');
  assert.ok(used.length > 0);
  for (const { pods } of used) assert.ok(metrics.includes(`# TYPE ${pods.metric.name} gauge\n`));

  const pause = Number(container.lifecycle.preStop.exec.command[1]);
  assert.ok(pod.terminationGracePeriodSeconds > pause + Number(variables.READBACK_DRAIN_TIMEOUT));
});

// The package's types are generated from the OpenAPI schemas of Kubernetes 1.30.
test("the manifests fit Kubernetes' schemas, and a misspelt field would not", async () => {
  const objects = readdirSync(projectFile('deploy/kubernetes'))
    .flatMap((name) => load(`kubernetes/${name}`));
  assert.ok(objects.length >= 7);
  const check = (list) => {
    const file = join(temporaryFolder(), 'manifests.ts');
    writeFileSync(file, list.map((object, i) => {
      const group = object.apiVersion.replace(/^v1$/, 'core/v1');
      const types = JSON.stringify(projectFile(`node_modules/kubernetes-types/${group}`));
      return `const o${i}: import(${types}).${object.kind} = ${JSON.stringify(object)};\n`;
    }).join(''));
    const flags = ['--noEmit', '--strict', '--skipLibCheck', '--lib', 'es5', file];
    return text(projectFile('node_modules/.bin/tsc'), flags, { cwd: temporaryFolder() });
  };
  await check(objects);
  const misspelt = JSON.stringify(objects).replace('readOnlyRootFilesystem', 'readOnlyRoot');
  await assert.rejects(check(JSON.parse(misspelt)), ({ stdout }) => /readOnlyRoot/.test(stdout));
});

test('a container with a read-only root can write to /tmp', () => {
  const pods = ['server', 'job'].flatMap((name) => load(`kubernetes/${name}.yaml`))
    .flatMap(({ spec }) => spec.template?.spec ?? []);
  assert.equal(pods.length, 2);
  for (const { containers: [{ volumeMounts }], volumes } of pods) {
    const mount = volumeMounts.find(({ mountPath }) => mountPath === '/tmp');
    assert.ok(volumes.find(({ name }) => name === mount.name).emptyDir);
  }
});

test("the Job's parts make the frames of one whole run, each once", async () => {
  const [{ spec }] = load('kubernetes/job.yaml');
  const [container] = spec.template.spec.containers;
  assert.equal(Number(variablesOf(container).PARTS), spec.completions);
  const [shell, ...args] = container.command;
  const render = async (FRAMES, PARTS) => {
    const files = [];
    for (let index = 0; index < PARTS; ++index) {
      const cwd = temporaryFolder();
      const env = { PATH, MODEL: orrery, SIZE: '32x18', FRAMES, PARTS };
      await text(shell, args, { cwd, env: { ...env, JOB_COMPLETION_INDEX: index } });
      const names = readdirSync(cwd).sort();
      files.push(...names.map((name) => [name, readFileSync(join(cwd, name))]));
    }
    return files.sort(([a], [b]) => a.localeCompare(b));
  };
  const whole = await render(7, 1);
  assert.equal(whole.length, 7);
  assert.deepEqual(await render(7, 3), whole);
  assert.deepEqual(await render(1, 2), whole.slice(0, 1));
});

test('the CI job passes, and fails once a picture changes', async () => {
  const [{ jobs }] = load('github-actions.yaml');
  const [render, compare] = jobs.compare.steps.flatMap((step) => step.run ?? []);
  const cwd = temporaryFolder();
  const step = (script) => text('sh', ['-e', '-c', script], { cwd, env: { PATH } });
  mkdirSync(join(cwd, 'scenes'));
  cpSync(orrery, join(cwd, 'scenes/an orrery.gltf'));

  await step(render);
  await step(`${compare} --update`);
  rmSync(join(cwd, 'out'), { recursive: true });
  await step(render);
  await step(compare);
  await step('readback grab scenes/* --size 640x360 --frame 90 -o "golden/an orrery.png"');
  await assert.rejects(step(compare), { code: 1 });
  assert.match(readFileSync(join(cwd, 'results.xml'), 'utf8'), /<failure/);
});
