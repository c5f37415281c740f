package slotmeshv1_test

import (
	"context"
	"fmt"
	"log"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/slotmesh/slotmesh/examples"
	pb "github.com/slotmesh/slotmesh/proto/slotmesh/v1"
)

// This client has a plan made by "bs serve --listen 127.0.0.1:7100".
func ExampleStationServiceClient() {
	ctx := context.Background()
	conn, err := grpc.NewClient("127.0.0.1:7100", grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		log.Fatal(err)
	}
	station := pb.NewStationServiceClient(conn)
	job, err := station.Submit(ctx, &pb.SubmitRequest{Scenario: examples.Village, Method: "ims"})
	if err != nil {
		log.Fatal(err)
	}
	// The stream ends with the job.
	states, err := station.Follow(ctx, &pb.FollowRequest{JobId: job.GetJobId()})
	for err == nil {
		_, err = states.Recv()
	}
	result, err := station.GetPlan(ctx, &pb.GetPlanRequest{JobId: job.GetJobId()})
	fmt.Println(result.GetPlan(), err, conn.Close())
}

func ExampleSubmitRequest() {
	// An option that is absent has the default of bs solve.
	request := &pb.SubmitRequest{Scenario: examples.Village, Method: "rpcd", Gap: new(1e-4)}
	fmt.Println(request.GetMethod(), request.GetGap(), request.Seed != nil)
	// Output: rpcd 0.0001 false
}
