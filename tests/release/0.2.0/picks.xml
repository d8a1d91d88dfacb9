<?xml version='1.0' encoding='utf-8'?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
  <eventParameters publicID="smi:local/seisterm/catalogue/9be1151436f531d540bc">
    <event publicID="smi:local/seisterm/event/a6bc796174dbe04c660f">
      <pick publicID="smi:local/seisterm/pick/2030a0d84ae91551457e">
        <time>
          <value>2024-03-01T12:00:20.020000Z</value>
          <uncertainty>0.05</uncertainty>
        </time>
        <waveformID networkCode="XX" stationCode="OLD" locationCode="" channelCode="BHZ"></waveformID>
        <phaseHint>P</phaseHint>
        <polarity>positive</polarity>
        <evaluationMode>manual</evaluationMode>
      </pick>
      <pick publicID="smi:local/seisterm/pick/ac4490cc16d4c97d2d88">
        <time>
          <value>2024-03-01T12:00:21.500000Z</value>
        </time>
        <waveformID networkCode="XX" stationCode="OLD" locationCode="" channelCode="BHN"></waveformID>
        <phaseHint>S</phaseHint>
        <polarity>negative</polarity>
        <evaluationMode>manual</evaluationMode>
      </pick>
      <pick publicID="smi:local/seisterm/pick/ef4ad006db17127b8065">
        <time>
          <value>2024-03-01T12:00:22.000000Z</value>
        </time>
        <waveformID networkCode="XX" stationCode="OLD" locationCode="" channelCode="BHE"></waveformID>
        <phaseHint>Sg</phaseHint>
        <evaluationMode>manual</evaluationMode>
      </pick>
    </event>
  </eventParameters>
</q:quakeml>
