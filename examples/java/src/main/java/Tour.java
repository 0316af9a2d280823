import com.google.gson.Gson;
import com.google.gson.reflect.TypeToken;
import com.google.protobuf.ByteString;
import com.google.protobuf.Duration;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.StatusException;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import sonorant.v1.*;

/**
 * A tour of Sonorant's five services. SONORANT_TOKEN sets a token, and SONORANT_TLS_CA turns on
 * TLS.
 *
 * <pre>{@code
 * mvn -q compile && java -cp 'target/classes:target/lib/*' Tour localhost:50051 ../clip.wav
 * }</pre>
 */
public final class Tour {
  /** Spreads calls over the replicas that are ready, and retries those that one turns away. */
  private static final String SERVICE_CONFIG =
      """
      {
        "loadBalancingConfig": [{"round_robin": {}}],
        "healthCheckConfig": {"serviceName": ""},
        "methodConfig": [{
          "name": [{}],
          "retryPolicy": {
            "maxAttempts": 5, "initialBackoff": "0.1s", "maxBackoff": "3s", "backoffMultiplier": 3,
            "retryableStatusCodes": ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "CANCELLED"]
          }
        }]
      }""";

  /** 100 ms of 16-bit audio at 16 kHz. Any size will do. */
  private static final int CHUNK_BYTES = 3200;

  public static void main(String[] args) throws IOException, InterruptedException {
    if (args.length != 2) {
      System.err.println("usage: Tour HOST:PORT AUDIO");
      System.exit(1);
    }
    var audio = ByteString.copyFrom(Files.readAllBytes(Path.of(args[1])));
    var channel = connect(args[0]);
    try {
      var text = recognize(channel, audio);
      findSpeech(channel, audio);
      phonemize(channel, text);
      speak(channel, text);
      train(channel, text);
    } catch (StatusException error) {
      System.err.println(error.getMessage());
      System.exit(1);
    } finally {
      channel.shutdownNow();
    }
  }

  private static ManagedChannel connect(String address) throws IOException {
    var ca = System.getenv("SONORANT_TLS_CA");
    ChannelCredentials transport =
        ca == null
            ? InsecureChannelCredentials.create()
            : TlsChannelCredentials.newBuilder().trustManager(new File(ca)).build();
    var headers = new Metadata();
    var token = System.getenv("SONORANT_TOKEN");
    if (token != null) {
      var key = Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
      headers.put(key, "Bearer " + token);
    }
    var config = new Gson().fromJson(SERVICE_CONFIG, new TypeToken<Map<String, Object>>() {});
    return Grpc.newChannelBuilder(address, transport)
        .defaultServiceConfig(config)
        .maxInboundMessageSize(64 << 20)
        .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
        .build();
  }

  /** Streams the audio, and reads the results while it does. */
  private static String recognize(ManagedChannel channel, ByteString audio)
      throws InterruptedException, StatusException {
    var recognizer = RecognizerGrpc.newBlockingV2Stub(channel);
    var call = recognizer.withDeadlineAfter(5, TimeUnit.MINUTES).streamingRecognize();
    CompletableFuture.runAsync(
        () -> {
          try {
            var request = StreamingRecognizeRequest.newBuilder();
            call.write(request.setConfig(StreamingConfig.getDefaultInstance()).build());
            for (int start = 0; start < audio.size(); start += CHUNK_BYTES) {
              int end = Math.min(start + CHUNK_BYTES, audio.size());
              call.write(request.setAudio(audio.substring(start, end)).build());
            }
            call.halfClose();
          } catch (InterruptedException | StatusException error) {
            call.cancel("the audio could not be sent", error); // The reader gets the reason.
          }
        });

    var heard = new StringJoiner(" ");
    while (call.hasNext()) {
      for (var word : call.read().getSegment().getWordsList()) {
        System.out.println("word: " + times(word.getSpan()) + " " + word.getSpan().getLabel());
        heard.add(word.getSpan().getLabel());
      }
    }
    return heard.toString();
  }

  private static void findSpeech(ManagedChannel channel, ByteString audio) throws StatusException {
    var detector = EventDetectorGrpc.newBlockingV2Stub(channel);
    var request = DetectEventsRequest.newBuilder().setAudio(audio).build();
    var response = detector.withDeadlineAfter(1, TimeUnit.MINUTES).detectEvents(request);
    for (var span : response.getSpeechList()) {
      System.out.println("speech: " + times(span));
    }
  }

  private static void phonemize(ManagedChannel channel, String text) throws StatusException {
    var frontend = TextFrontendGrpc.newBlockingV2Stub(channel);
    var config = TextConfig.newBuilder().setLanguage("en").setStage(TextStage.TEXT_STAGE_PHONEMIZE);
    var input = TextInput.newBuilder().setText(text);
    var request = AnalyzeRequest.newBuilder().setConfig(config).setInput(input).build();
    var response = frontend.withDeadlineAfter(1, TimeUnit.MINUTES).analyze(request);
    System.out.println("phones: " + response.getAnalysis().getOutput());
  }

  /** Has the text spoken, if the server has a voice. A player could start at the first part. */
  private static void speak(ManagedChannel channel, String text)
      throws InterruptedException, StatusException {
    var synthesizer =
        SynthesizerGrpc.newBlockingV2Stub(channel).withDeadlineAfter(5, TimeUnit.MINUTES);
    var voices = synthesizer.listVoices(ListVoicesRequest.getDefaultInstance()).getVoicesList();
    if (voices.isEmpty()) {
      return;
    }
    var config = SynthesisConfig.newBuilder().setVoice(voices.get(0).getName());
    var request =
        StreamingSynthesizeRequest.newBuilder()
            .setConfig(config.setFormat(SoundFormat.SOUND_FORMAT_PCM))
            .setInput(TextInput.newBuilder().setText(text));
    var parts = synthesizer.streamingSynthesize(request.build());
    int bytes = 0;
    while (parts.hasNext()) {
      bytes += parts.read().getSpeech().getAudio().size();
    }
    System.out.println("spoken: " + bytes + " bytes");
  }

  /** Uploads the text, and has the server make a language model of it. */
  private static void train(ManagedChannel channel, String text)
      throws InterruptedException, StatusException {
    var name = "tour-java";
    var trainer = TrainerGrpc.newBlockingV2Stub(channel).withDeadlineAfter(5, TimeUnit.MINUTES);
    var upload = trainer.uploadCorpus();
    var header = UploadCorpusRequest.Header.newBuilder().setName(name);
    var step = UploadCorpusRequest.newBuilder();
    upload.write(step.setHeader(header.setReplace(true).setTemporary(true)).build());
    upload.write(step.setPath("heard.txt").build());
    upload.write(step.setData(ByteString.copyFromUtf8(text)).build());
    upload.write(step.setFinish(UploadCorpusRequest.Finish.getDefaultInstance()).build());
    upload.halfClose();
    upload.read();

    var source = Source.newBuilder().setCorpus(name).setPath("heard.txt");
    var task = TrainingTask.newBuilder().setLm(LanguageModelTask.newBuilder().addTexts(source));
    var start = StartJobRequest.newBuilder().setModel(name).setTask(task).setReplace(true).build();
    var job = trainer.startJob(start).getJob();
    var watch = trainer.watchJob(WatchJobRequest.newBuilder().setId(job.getId()).build());
    while (watch.hasNext()) {
      job = watch.read().getJob();
    }
    if (job.getState() != JobState.JOB_STATE_SUCCEEDED) {
      throw new IllegalStateException(job.getState() + " " + job.getError());
    }
    System.out.println("trained: " + job.getModel());
  }

  private static String times(Span span) {
    return millis(span.getStart()) + "-" + millis(span.getEnd()) + " ms";
  }

  private static long millis(Duration time) {
    return time.getSeconds() * 1000 + time.getNanos() / 1_000_000;
  }
}
