<?xml version='1.0' encoding='UTF-8'?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
  <Source>Seisterm</Source>
  <Module>Seisterm 0.2.0</Module>
  <ModuleURI/>
  <Created>2027-01-02T10:27:38.269581Z</Created>
  <Network code="XX" startDate="1970-01-01T00:00:00.000000Z">
    <Station code="STA" startDate="1970-01-01T00:00:00.000000Z">
      <Comment>
        <Value>The position is not known: latitude, longitude, elevation and depth are placeholders</Value>
      </Comment>
      <Latitude unit="DEGREES">0.0</Latitude>
      <Longitude unit="DEGREES">0.0</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="HHZ" startDate="1970-01-01T00:00:00.000000Z" locationCode="">
        <Latitude unit="DEGREES">0.0</Latitude>
        <Longitude unit="DEGREES">0.0</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate>100.0</SampleRate>
        <Sensor>
          <Description>simulated broadband</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>629194642.550938</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>m/s</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>8494.051564558542</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.03701843343479973</Real>
                <Imaginary>0.037029614690321566</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.03701843343479973</Real>
                <Imaginary>-0.037029614690321566</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-60.0</Real>
                <Imaginary>70.0</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-60.0</Real>
                <Imaginary>-70.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1500.0000278414361</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">100.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419463.08724832215</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
