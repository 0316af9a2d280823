// A tour of Sonorant's five services. SONORANT_TOKEN sets a token, and SONORANT_TLS_CA turns on TLS.
//
//   npm ci && npm run build && node dist/tour.js localhost:50051 ../clip.wav

import { readFileSync } from "node:fs";
import { ChannelCredentials, Metadata, createChannel, createClient } from "nice-grpc";

import type { Duration } from "./gen/google/protobuf/duration.js";
import { EventDetectorDefinition } from "./gen/sonorant/v1/event_detector.js";
import { RecognizerDefinition } from "./gen/sonorant/v1/recognizer.js";
import type { Span } from "./gen/sonorant/v1/span.js";
import { SoundFormat, SynthesizerDefinition } from "./gen/sonorant/v1/synthesizer.js";
import { TextFrontendDefinition, TextStage } from "./gen/sonorant/v1/text_frontend.js";
import { JobState, TrainerDefinition } from "./gen/sonorant/v1/trainer.js";

// Spreads calls over the replicas, and retries those that one turns away.
const SERVICE_CONFIG = `{
  "loadBalancingConfig": [{"round_robin": {}}],
  "healthCheckConfig": {"serviceName": ""},
  "methodConfig": [{
    "name": [{}],
    "retryPolicy": {
      "maxAttempts": 5, "initialBackoff": "0.1s", "maxBackoff": "3s", "backoffMultiplier": 3,
      "retryableStatusCodes": ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "CANCELLED"]
    }
  }]
}`;
const CHUNK_BYTES = 3200; // 100 ms of 16-bit audio at 16 kHz. Any size will do.

const [address, file] = process.argv.slice(2);
if (!address || !file) {
  console.error("usage: tour HOST:PORT AUDIO");
  process.exit(1);
}
const { SONORANT_TOKEN: token, SONORANT_TLS_CA: ca } = process.env;
const channel = createChannel(
  address,
  ca ? ChannelCredentials.createSsl(readFileSync(ca)) : ChannelCredentials.createInsecure(),
  { "grpc.service_config": SERVICE_CONFIG, "grpc.max_receive_message_length": 64 << 20 },
);
const options = {
  metadata: Metadata(token ? { authorization: `Bearer ${token}` } : {}),
  signal: AbortSignal.timeout(5 * 60_000),
};

try {
  const audio = readFileSync(file);
  const text = await recognize(audio);
  await findSpeech(audio);
  await phonemize(text);
  await speak(text);
  await train(text);
} catch (error) {
  console.error(String(error));
  process.exitCode = 1;
} finally {
  channel.close();
}

/** Streams the audio, and reads the results while it does. */
async function recognize(audio: Uint8Array): Promise<string> {
  async function* requests() {
    yield { config: {} };
    for (let start = 0; start < audio.length; start += CHUNK_BYTES) {
      yield { audio: audio.subarray(start, start + CHUNK_BYTES) };
    }
  }
  const recognizer = createClient(RecognizerDefinition, channel);
  const heard = [];
  for await (const { segment } of recognizer.streamingRecognize(requests(), options)) {
    for (const { span } of segment?.words ?? []) {
      console.log(`word: ${times(span)} ${span?.label}`);
      heard.push(span?.label);
    }
  }
  return heard.join(" ");
}

async function findSpeech(audio: Uint8Array): Promise<void> {
  const detector = createClient(EventDetectorDefinition, channel);
  const { speech } = await detector.detectEvents({ audio }, options);
  for (const span of speech) {
    console.log(`speech: ${times(span)}`);
  }
}

async function phonemize(text: string): Promise<void> {
  const frontend = createClient(TextFrontendDefinition, channel);
  const config = { language: "en", stage: TextStage.TEXT_STAGE_PHONEMIZE };
  const { analysis } = await frontend.analyze({ config, input: { text } }, options);
  console.log(`phones: ${analysis?.output}`);
}

/** Has the text spoken, if the server has a voice. A player could start at the first part. */
async function speak(text: string): Promise<void> {
  const synthesizer = createClient(SynthesizerDefinition, channel);
  const { voices } = await synthesizer.listVoices({}, options);
  if (!voices.length) return;
  const config = { voice: voices[0]?.name, format: SoundFormat.SOUND_FORMAT_PCM };
  const parts = synthesizer.streamingSynthesize({ config, input: { text } }, options);
  let bytes = 0;
  for await (const { speech } of parts) {
    bytes += speech?.audio.length ?? 0;
  }
  console.log(`spoken: ${bytes} bytes`);
}

/** Uploads the text, and has the server make a language model of it. */
async function train(text: string): Promise<void> {
  const name = "tour-typescript";
  async function* steps() {
    yield { header: { name, replace: true, temporary: true } };
    yield { path: "heard.txt" };
    yield { data: Buffer.from(text) };
    yield { finish: {} };
  }
  const trainer = createClient(TrainerDefinition, channel);
  await trainer.uploadCorpus(steps(), options);

  const task = { lm: { texts: [{ corpus: name, path: "heard.txt" }] } };
  let { job } = await trainer.startJob({ model: name, task, replace: true }, options);
  for await (const news of trainer.watchJob({ id: job?.id }, options)) {
    job = news.job;
  }
  if (job?.state !== JobState.JOB_STATE_SUCCEEDED) {
    throw new Error(job?.error || "the job was cancelled");
  }
  console.log(`trained: ${job.model}`);
}

function times(span?: Span): string {
  const ms = (time?: Duration) => (time ? time.seconds * 1000 + Math.floor(time.nanos / 1e6) : 0);
  return `${ms(span?.start)}-${ms(span?.end)} ms`;
}
