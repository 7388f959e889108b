// The radio's workload in ns-3: stations round a ring that all hear each other, and broadcast at 10 Hz.
// It takes the stations, the metres between them and the seconds, and prints the frames, the receptions
// and the CPU seconds of the run.
#include <cmath>
#include <cstdio>
#include <ctime>
#include <string>

#include "ns3/core-module.h"
#include "ns3/mobility-module.h"
#include "ns3/network-module.h"
#include "ns3/wave-mac-helper.h"
#include "ns3/wifi-80211p-helper.h"
#include "ns3/wifi-module.h"

using namespace ns3;

const double PERIOD = 0.1, POWER = 20, SENSITIVITY = -94;
const int PAYLOAD = 200, VIDEO = 5, WSMP = 0x88dc;
long frames = 0, receptions = 0;

void Broadcast(Ptr<NetDevice> device) {
    Ptr<Packet> beacon = Create<Packet>(PAYLOAD);
    SocketPriorityTag category;
    category.SetPriority(VIDEO);
    beacon->AddPacketTag(category);
    device->Send(beacon, device->GetBroadcast(), WSMP);
    frames++;
}

bool Receive(Ptr<NetDevice>, Ptr<const Packet>, uint16_t, const Address&) {
    receptions++;
    return true;
}

NodeContainer OnRing(int count, double spacing) {
    NodeContainer nodes(count);
    double radius = count * spacing / (2 * M_PI);
    for (int k = 0; k < count; k++) {
        auto place = CreateObject<ConstantPositionMobilityModel>();
        double angle = k * spacing / radius;
        place->SetPosition({radius * std::cos(angle), radius * std::sin(angle), 0});
        nodes.Get(k)->AggregateObject(place);
    }
    return nodes;
}

NetDeviceContainer WithRadios(NodeContainer nodes) {
    auto freeSpace = CreateObject<LogDistancePropagationLossModel>();
    freeSpace->SetPathLossExponent(2);
    freeSpace->SetReference(1, 47.85);
    auto air = CreateObject<YansWifiChannel>();
    air->SetPropagationLossModel(freeSpace);
    air->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());

    YansWifiPhyHelper physical;
    physical.SetChannel(air);
    physical.SetErrorRateModel("ns3::NistErrorRateModel");
    physical.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi",
                                       DoubleValue(SENSITIVITY));
    for (auto name : {"TxPowerStart", "TxPowerEnd"}) physical.Set(name, DoubleValue(POWER));
    physical.Set("RxNoiseFigure", DoubleValue(9));                 // which gives -95 dBm
    physical.Set("CcaSensitivity", DoubleValue(SENSITIVITY + 3));  // it is given for 20 MHz

    Wifi80211pHelper wifi = Wifi80211pHelper::Default();
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "NonUnicastMode",
                                 StringValue("OfdmRate6MbpsBW10MHz"));
    return wifi.Install(physical, QosWaveMacHelper::Default(), nodes);
}

int main(int, char** arguments) {
    int count = std::stoi(arguments[1]);
    double seconds = std::stod(arguments[3]);
    NetDeviceContainer devices = WithRadios(OnRing(count, std::stod(arguments[2])));
    auto random = CreateObject<UniformRandomVariable>();
    for (int k = 0; k < count; k++) {
        devices.Get(k)->SetReceiveCallback(MakeCallback(Receive));
        for (int period = 0; period < std::lround(seconds / PERIOD); period++) {
            Time when = Seconds((period + random->GetValue()) * PERIOD);
            Simulator::ScheduleWithContext(k, when, Broadcast, devices.Get(k));
        }
    }
    Simulator::Stop(Seconds(seconds + 0.01));
    std::clock_t began = std::clock();
    Simulator::Run();
    std::printf("%ld %ld %f\n", frames, receptions, double(std::clock() - began) / CLOCKS_PER_SEC);
    Simulator::Destroy();
}
