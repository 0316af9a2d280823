// A tour of Sonorant's five services. SONORANT_TOKEN sets a token, and SONORANT_TLS_CA turns on TLS.
//
//	buf generate && go run . localhost:50051 ../clip.wav
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	_ "google.golang.org/grpc/health" // Makes healthCheckConfig take effect.
	"google.golang.org/grpc/metadata"

	pb "example.com/sonorant-tour/gen/sonorant/v1"
)

// Spreads calls over the replicas that are ready, and retries those that one turns away.
const serviceConfig = `{
  "loadBalancingConfig": [{"round_robin": {}}],
  "healthCheckConfig": {"serviceName": ""},
  "methodConfig": [{
    "name": [{}],
    "retryPolicy": {
      "maxAttempts": 5, "initialBackoff": "0.1s", "maxBackoff": "3s", "backoffMultiplier": 3,
      "retryableStatusCodes": ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "CANCELLED"]
    }
  }]
}`

const chunkBytes = 3200 // 100 ms of 16-bit audio at 16 kHz. Any size will do.

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: tour HOST:PORT AUDIO")
	}
	if err := tour(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func tour(address, file string) error {
	audio, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	conn, err := connect(address)
	if err != nil {
		return err
	}
	defer conn.Close()

	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	if token := os.Getenv("SONORANT_TOKEN"); token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
	}

	text, err := recognize(ctx, pb.NewRecognizerClient(conn), audio)
	if err != nil {
		return err
	}
	if err := findSpeech(ctx, pb.NewEventDetectorClient(conn), audio); err != nil {
		return err
	}
	if err := phonemize(ctx, pb.NewTextFrontendClient(conn), text); err != nil {
		return err
	}
	if err := speak(ctx, pb.NewSynthesizerClient(conn), text); err != nil {
		return err
	}
	return train(ctx, pb.NewTrainerClient(conn), text)
}

func connect(address string) (*grpc.ClientConn, error) {
	transport := insecure.NewCredentials()
	if ca := os.Getenv("SONORANT_TLS_CA"); ca != "" {
		var err error
		if transport, err = credentials.NewClientTLSFromFile(ca, ""); err != nil {
			return nil, err
		}
	}
	return grpc.NewClient(address,
		grpc.WithTransportCredentials(transport),
		grpc.WithDefaultServiceConfig(serviceConfig),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(64<<20)))
}

// recognize streams the audio, and reads the results while it does.
func recognize(ctx context.Context, client pb.RecognizerClient, audio []byte) (string, error) {
	stream, err := client.StreamingRecognize(ctx)
	if err != nil {
		return "", err
	}
	// When Send fails, Recv has the reason.
	go func() {
		defer stream.CloseSend()
		config := &pb.StreamingRecognizeRequest_Config{Config: &pb.StreamingConfig{}}
		if stream.Send(&pb.StreamingRecognizeRequest{Request: config}) != nil {
			return
		}
		for chunk := range slices.Chunk(audio, chunkBytes) {
			next := &pb.StreamingRecognizeRequest_Audio{Audio: chunk}
			if stream.Send(&pb.StreamingRecognizeRequest{Request: next}) != nil {
				return
			}
		}
	}()

	var heard []string
	for {
		response, err := stream.Recv()
		if err == io.EOF {
			return strings.Join(heard, " "), nil
		}
		if err != nil {
			return "", err
		}
		for _, word := range response.GetSegment().GetWords() {
			fmt.Println("word:", times(word.GetSpan()), word.GetSpan().GetLabel())
			heard = append(heard, word.GetSpan().GetLabel())
		}
	}
}

func findSpeech(ctx context.Context, client pb.EventDetectorClient, audio []byte) error {
	response, err := client.DetectEvents(ctx, &pb.DetectEventsRequest{Audio: audio})
	if err != nil {
		return err
	}
	for _, span := range response.GetSpeech() {
		fmt.Println("speech:", times(span))
	}
	return nil
}

func phonemize(ctx context.Context, client pb.TextFrontendClient, text string) error {
	response, err := client.Analyze(ctx, &pb.AnalyzeRequest{
		Config: &pb.TextConfig{Language: "en", Stage: pb.TextStage_TEXT_STAGE_PHONEMIZE},
		Input:  &pb.TextInput{Input: &pb.TextInput_Text{Text: text}},
	})
	if err != nil {
		return err
	}
	fmt.Println("phones:", response.GetAnalysis().GetOutput())
	return nil
}

// speak has the text spoken, if the server has a voice. A player could start at the first part.
func speak(ctx context.Context, client pb.SynthesizerClient, text string) error {
	listed, err := client.ListVoices(ctx, &pb.ListVoicesRequest{})
	if err != nil || len(listed.GetVoices()) == 0 {
		return err
	}
	voice := listed.GetVoices()[0].GetName()
	stream, err := client.StreamingSynthesize(ctx, &pb.StreamingSynthesizeRequest{
		Config: &pb.SynthesisConfig{Voice: voice, Format: pb.SoundFormat_SOUND_FORMAT_PCM},
		Input:  &pb.TextInput{Input: &pb.TextInput_Text{Text: text}},
	})
	if err != nil {
		return err
	}
	bytes := 0
	for {
		response, err := stream.Recv()
		if err == io.EOF {
			fmt.Println("spoken:", bytes, "bytes")
			return nil
		}
		if err != nil {
			return err
		}
		bytes += len(response.GetSpeech().GetAudio())
	}
}

// train uploads the text, and has the server make a language model of it.
func train(ctx context.Context, client pb.TrainerClient, text string) error {
	const name = "tour-go"
	upload, err := client.UploadCorpus(ctx)
	if err != nil {
		return err
	}
	header := &pb.UploadCorpusRequest_Header{Name: name, Replace: true, Temporary: true}
	for _, step := range []*pb.UploadCorpusRequest{
		{Step: &pb.UploadCorpusRequest_Header_{Header: header}},
		{Step: &pb.UploadCorpusRequest_Path{Path: "heard.txt"}},
		{Step: &pb.UploadCorpusRequest_Data{Data: []byte(text)}},
		{Step: &pb.UploadCorpusRequest_Finish_{Finish: &pb.UploadCorpusRequest_Finish{}}},
	} {
		if upload.Send(step) != nil {
			break // CloseAndRecv has the reason.
		}
	}
	if _, err := upload.CloseAndRecv(); err != nil {
		return err
	}

	source := &pb.Source{Place: &pb.Source_Corpus{Corpus: name}, Path: "heard.txt"}
	task := &pb.TrainingTask_Lm{Lm: &pb.LanguageModelTask{Texts: []*pb.Source{source}}}
	started, err := client.StartJob(ctx, &pb.StartJobRequest{
		Model: name, Task: &pb.TrainingTask{Kind: task}, Replace: true,
	})
	if err != nil {
		return err
	}
	watch, err := client.WatchJob(ctx, &pb.WatchJobRequest{Id: started.GetJob().GetId()})
	if err != nil {
		return err
	}
	for {
		news, err := watch.Recv()
		if err != nil {
			return err
		}
		switch job := news.GetJob(); job.GetState() {
		case pb.JobState_JOB_STATE_SUCCEEDED:
			fmt.Println("trained:", job.GetModel())
			return nil
		case pb.JobState_JOB_STATE_FAILED, pb.JobState_JOB_STATE_CANCELLED:
			return fmt.Errorf("%v %s", job.GetState(), job.GetError())
		}
	}
}

func times(span *pb.Span) string {
	start, end := span.GetStart().AsDuration(), span.GetEnd().AsDuration()
	return fmt.Sprintf("%d-%d ms", start.Milliseconds(), end.Milliseconds())
}
