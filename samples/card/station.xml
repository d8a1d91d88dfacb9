<?xml version='1.0' encoding='UTF-8'?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
  <Source>Simulated</Source>
  <Module/>
  <ModuleURI/>
  <Created>2020-01-01T00:00:00.000000Z</Created>
  <Network code="XX" startDate="2020-01-01T00:00:00.000000Z">
    <Station code="CARD" startDate="2020-01-01T00:00:00.000000Z">
      <Latitude unit="DEGREES">47.0</Latitude>
      <Longitude unit="DEGREES">8.0</Longitude>
      <Elevation unit="METERS">500.0</Elevation>
      <Site>
        <Name>Simulated vault</Name>
      </Site>
      <Channel code="BHZ" startDate="2020-01-01T00:00:00.000000Z" locationCode="00">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate>10.0</SampleRate>
        <Sensor>
          <Description>Simulated sensor of 120 s</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>629194642.5509379</Value>
            <Frequency>1</Frequency>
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
              <NormalizationFactor>0.9999999814390431</NormalizationFactor>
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
            </PolesZeros>
            <StageGain>
              <Value>1500.000027841436</Value>
              <Frequency>1</Frequency>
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
              <Numerator>1.0</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">10.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419463.08724832215</Value>
              <Frequency>1</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BH1" startDate="2020-01-01T00:00:00.000000Z" locationCode="00">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate>10.0</SampleRate>
        <Sensor>
          <Description>Simulated sensor of 120 s</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>629194642.5509379</Value>
            <Frequency>1</Frequency>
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
              <NormalizationFactor>0.9999999814390431</NormalizationFactor>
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
            </PolesZeros>
            <StageGain>
              <Value>1500.000027841436</Value>
              <Frequency>1</Frequency>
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
              <Numerator>1.0</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">10.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419463.08724832215</Value>
              <Frequency>1</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BH2" startDate="2020-01-01T00:00:00.000000Z" locationCode="00">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate>10.0</SampleRate>
        <Sensor>
          <Description>Simulated sensor of 120 s</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>629194642.5509379</Value>
            <Frequency>1</Frequency>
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
              <NormalizationFactor>0.9999999814390431</NormalizationFactor>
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
            </PolesZeros>
            <StageGain>
              <Value>1500.000027841436</Value>
              <Frequency>1</Frequency>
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
              <Numerator>1.0</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">10.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419463.08724832215</Value>
              <Frequency>1</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHZ" startDate="2020-01-01T00:00:00.000000Z" locationCode="10">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate>10.0</SampleRate>
        <Sensor>
          <Description>Simulated sensor of 30 s</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>503355562.88845176</Value>
            <Frequency>1</Frequency>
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
              <NormalizationFactor>1.000000281728355</NormalizationFactor>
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
                <Real>-0.1480737337391989</Real>
                <Imaginary>0.14811845876128626</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.1480737337391989</Real>
                <Imaginary>-0.14811845876128626</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1199.999661926069</Value>
              <Frequency>1</Frequency>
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
              <Numerator>1.0</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">10.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419463.08724832215</Value>
              <Frequency>1</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BH1" startDate="2020-01-01T00:00:00.000000Z" locationCode="10">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate>10.0</SampleRate>
        <Sensor>
          <Description>Simulated sensor of 30 s</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>503355562.88845176</Value>
            <Frequency>1</Frequency>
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
              <NormalizationFactor>1.000000281728355</NormalizationFactor>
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
                <Real>-0.1480737337391989</Real>
                <Imaginary>0.14811845876128626</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.1480737337391989</Real>
                <Imaginary>-0.14811845876128626</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1199.999661926069</Value>
              <Frequency>1</Frequency>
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
              <Numerator>1.0</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">10.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419463.08724832215</Value>
              <Frequency>1</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BH2" startDate="2020-01-01T00:00:00.000000Z" locationCode="10">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate>10.0</SampleRate>
        <Sensor>
          <Description>Simulated sensor of 30 s</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>503355562.88845176</Value>
            <Frequency>1</Frequency>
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
              <NormalizationFactor>1.000000281728355</NormalizationFactor>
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
                <Real>-0.1480737337391989</Real>
                <Imaginary>0.14811845876128626</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.1480737337391989</Real>
                <Imaginary>-0.14811845876128626</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1199.999661926069</Value>
              <Frequency>1</Frequency>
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
              <Numerator>1.0</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">10.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419463.08724832215</Value>
              <Frequency>1</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="VMU" startDate="2020-01-01T00:00:00.000000Z" locationCode="10">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Type>HEALTH</Type>
        <SampleRate>0.1</SampleRate>
        <Response>
          <InstrumentSensitivity>
            <Value>1000</Value>
            <Frequency>0</Frequency>
            <InputUnits>
              <Name>V</Name>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
            </OutputUnits>
          </InstrumentSensitivity>
        </Response>
      </Channel>
      <Channel code="VMV" startDate="2020-01-01T00:00:00.000000Z" locationCode="10">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Type>HEALTH</Type>
        <SampleRate>0.1</SampleRate>
        <Response>
          <InstrumentSensitivity>
            <Value>1000</Value>
            <Frequency>0</Frequency>
            <InputUnits>
              <Name>V</Name>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
            </OutputUnits>
          </InstrumentSensitivity>
        </Response>
      </Channel>
      <Channel code="VMW" startDate="2020-01-01T00:00:00.000000Z" locationCode="10">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Type>HEALTH</Type>
        <SampleRate>0.1</SampleRate>
        <Response>
          <InstrumentSensitivity>
            <Value>1000</Value>
            <Frequency>0</Frequency>
            <InputUnits>
              <Name>V</Name>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
            </OutputUnits>
          </InstrumentSensitivity>
        </Response>
      </Channel>
      <Channel code="VEP" startDate="2020-01-01T00:00:00.000000Z" locationCode="">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Type>HEALTH</Type>
        <SampleRate>0.1</SampleRate>
        <Response>
          <InstrumentSensitivity>
            <Value>1000</Value>
            <Frequency>0</Frequency>
            <InputUnits>
              <Name>V</Name>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
            </OutputUnits>
          </InstrumentSensitivity>
        </Response>
      </Channel>
      <Channel code="VKI" startDate="2020-01-01T00:00:00.000000Z" locationCode="">
        <Latitude unit="DEGREES">47.0</Latitude>
        <Longitude unit="DEGREES">8.0</Longitude>
        <Elevation unit="METERS">500.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Type>HEALTH</Type>
        <SampleRate>0.1</SampleRate>
        <Response>
          <InstrumentSensitivity>
            <Value>10</Value>
            <Frequency>0</Frequency>
            <InputUnits>
              <Name>degC</Name>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
            </OutputUnits>
          </InstrumentSensitivity>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
