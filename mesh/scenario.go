package mesh

// ScenarioVersion is the newest scenario format, and the one that is written.
const ScenarioVersion = 1

// Scenario is a network and its traffic, as a file states them. A nil pointer
// or an empty string stands for the field's default.
type Scenario struct {
	Version       int      `json:"version,omitempty" yaml:"version,omitempty"`
	Name          string   `json:"name,omitempty" yaml:"name,omitempty"`
	Radio         Radio    `json:"radio" yaml:"radio" required:"true"`
	Traffic       Traffic  `json:"traffic,omitempty" yaml:"traffic,omitempty"`
	Routing       Routing  `json:"routing,omitempty" yaml:"routing,omitempty"`
	DeadlineSlots *int     `json:"deadline_slots,omitempty" yaml:"deadline_slots,omitempty"`
	Nodes         []Node   `json:"nodes" yaml:"nodes" required:"true"`
	Links         []Link   `json:"links,omitempty" yaml:"links,omitempty"`
	Gains         []Gain   `json:"gains,omitempty" yaml:"gains,omitempty"`
	Demands       []Demand `json:"demands,omitempty" yaml:"demands,omitempty"`
}

// Radio holds the parameters that all nodes share.
type Radio struct {
	BandwidthHz      float64      `json:"bandwidth_hz" yaml:"bandwidth_hz" required:"true"`
	SlotS            float64      `json:"slot_s" yaml:"slot_s" required:"true"`
	NoiseDBmHz       *float64     `json:"noise_dbm_hz,omitempty" yaml:"noise_dbm_hz,omitempty"`
	MarginDB         float64      `json:"margin_db,omitempty" yaml:"margin_db,omitempty"`
	PathLossExponent *float64     `json:"path_loss_exponent,omitempty" yaml:"path_loss_exponent,omitempty"`
	ReferenceLossDB  float64      `json:"reference_loss_db,omitempty" yaml:"reference_loss_db,omitempty"`
	MaxPowerW        *float64     `json:"max_power_w,omitempty" yaml:"max_power_w,omitempty"`
	Beams            Beams        `json:"beams,omitempty" yaml:"beams,omitempty"`
	Interference     Interference `json:"interference,omitempty" yaml:"interference,omitempty"`
	IsolationDB      float64      `json:"isolation_db,omitempty" yaml:"isolation_db,omitempty"`
}

// Defaults of the optional Radio fields.
const (
	DefaultNoiseDBmHz       = -174.0
	DefaultPathLossExponent = 3.0
	DefaultMaxPowerW        = 1.0
)

// Node is one radio. It is placed by X and Y in metres, by Latitude and
// Longitude in degrees, or not at all.
type Node struct {
	ID               string   `json:"id" yaml:"id" required:"true"`
	Role             Role     `json:"role,omitempty" yaml:"role,omitempty"`
	X                *float64 `json:"x,omitempty" yaml:"x,omitempty"`
	Y                *float64 `json:"y,omitempty" yaml:"y,omitempty"`
	Latitude         *float64 `json:"latitude,omitempty" yaml:"latitude,omitempty"`
	Longitude        *float64 `json:"longitude,omitempty" yaml:"longitude,omitempty"`
	MaxPowerW        *float64 `json:"max_power_w,omitempty" yaml:"max_power_w,omitempty"`
	BufferBits       *float64 `json:"buffer_bits,omitempty" yaml:"buffer_bits,omitempty"`
	PathLossExponent *float64 `json:"path_loss_exponent,omitempty" yaml:"path_loss_exponent,omitempty"`
	Color            *int     `json:"color,omitempty" yaml:"color,omitempty"`
}

// Link lets two nodes exchange data, both ways unless it is Directed.
type Link struct {
	From      string   `json:"from" yaml:"from" required:"true"`
	To        string   `json:"to" yaml:"to" required:"true"`
	Directed  bool     `json:"directed,omitempty" yaml:"directed,omitempty"`
	RateBps   *float64 `json:"rate_bps,omitempty" yaml:"rate_bps,omitempty"`
	GainDB    *float64 `json:"gain_db,omitempty" yaml:"gain_db,omitempty"`
	MaxPowerW *float64 `json:"max_power_w,omitempty" yaml:"max_power_w,omitempty"`
}

// Gain is a measured gain, one way, between any two nodes.
type Gain struct {
	From   string  `json:"from" yaml:"from" required:"true"`
	To     string  `json:"to" yaml:"to" required:"true"`
	GainDB float64 `json:"gain_db" yaml:"gain_db" required:"true"`
}

// Demand is an amount of data to move. An empty From or To means any bases.
type Demand struct {
	From string  `json:"from,omitempty" yaml:"from,omitempty"`
	To   string  `json:"to,omitempty" yaml:"to,omitempty"`
	Bits float64 `json:"bits" yaml:"bits" required:"true"`
}

// Role says what a node may do with traffic.
type Role string

// The roles. RoleRelay is the default.
const (
	RoleBase       Role = "base"       // has the wired uplink
	RoleRelay      Role = "relay"      // forwards for others
	RoleSubscriber Role = "subscriber" // receives only what is addressed to it
)

// Beams says how many links a node can use in one slot.
type Beams string

// The kinds of antenna. BeamsSingle is the default.
const (
	BeamsSingle Beams = "single"
	BeamsMulti  Beams = "multi"
)

// Interference says how concurrent transmissions disturb each other.
type Interference string

// The interference models. InterferenceSINR is the default.
const (
	InterferenceNone     Interference = "none"
	InterferenceProtocol Interference = "protocol" // a receiver's other neighbours keep silent
	InterferenceSINR     Interference = "sinr"     // other senders add to the noise
)

// Traffic says whether the demands are sent once or in every frame.
type Traffic string

// The kinds of traffic. TrafficBatch is the default.
const (
	TrafficBatch    Traffic = "batch"
	TrafficPeriodic Traffic = "periodic"
)

// Routing says whether traffic may split.
type Routing string

// The kinds of routing. RoutingMultipath is the default.
const (
	RoutingMultipath Routing = "multipath"
	RoutingTree      Routing = "tree"
)
