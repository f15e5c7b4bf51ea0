using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>Cells, lines and containers as devices write them.</summary>
public class LoggerTests
{
    [Theory]
    [InlineData("OFF", "ON", "")]
    [InlineData("closed", "Open", "°C")]
    [InlineData("0 kW", "1 kW", " °C")]
    [InlineData("0%", "1%", " m3/h")]
    [InlineData("$0", "$1", "\u00A0deg C")]
    public void SwitchesAndUnitsInCells(string off, string on, string unit)
    {
        foreach (char mark in ",;\t")
        {
            Assert.Empty(Select(Plain, $"time{mark}u{mark}y\n" + Lines(Steps, step => $"{step.Time:d MMM yyyy HH:mm}{mark}{(step.U == 1 ? on : off)}{mark}{step.Y}{unit}")).AssertWhole());
            Assert.Empty(Select(Plain, $"u{mark}y\n" + Lines(Steps, step => $"{(step.U == 1 ? on : off)}{mark}{step.Y}{unit}")).AssertWhole(seconds: null));
        }
    }

    [Fact]
    public void AHeaderMayLookLikeAQuantity() => Assert.Equal([(1, 2), (3, 4)], Log.Load("ON,12V\n1,2\n3,4").Select("ON", "12V").Pairs());

    [Fact]
    public void AColumnHasOneUnit()
    {
        RecordingException refusal = Refusal(Plain, "u,y\n" + Lines(Steps, step => $"{(step.K % 10 == 7 ? "1.2 kW" : "950 W")},{step.Y}"));
        Samples stray = Select(Plain, "u,y\n" + Lines(Steps, step => $"{step.U},{(step.K == 7 ? "OFF" : step.Y)}"));

        Assert.Equal(("SDPC0218", 9, 1), (refusal.Id, refusal.Line, refusal.Column));
        Assert.Equal(Rows - 3, stray.TrueWindows());
    }

    [Theory]
    [InlineData(-9999)]
    [InlineData(-127)]
    [InlineData(9.9e37)]
    public void ACustomaryCodeIsAGapAndIsNamedUntilItIsDeclared(double code)
    {
        string log = Table(Steps.Select(step => step.K % 90 > 85 ? step with { Y = code } : step));
        (Samples guessed, Samples declared) = (Select(Plain, log), Select(Plain with { Missing = [code] }, log));

        Assert.Equal((Rows - 21, Rows - 21), (guessed.TrueWindows(), declared.TrueWindows()));
        Assert.Contains(FormattableString.Invariant($"`missing {code}`"), Assert.Single(Selection.Warnings(guessed), warning => warning is { Id: "SDPC0263", Line: 88, Column: 3 }).Description);
        Assert.All(Selection.Warnings(declared), warning => Assert.Contains("stands for a missing reading", warning.Description));
    }

    [Fact]
    public void AnotherValueFarFromAllOthersIsOnlyNamed()
    {
        Samples samples = Select(Plain, Table(Steps.Select(step => step.K % 90 > 85 ? step with { Y = 85 } : step)));

        Assert.Contains("`missing 85`", Assert.Single(Selection.Warnings(samples)).Description);
        Assert.Equal(85, samples.Output(86, 0));
        Assert.Empty(Selection.Warnings(Select(Plain, Table(Steps.Select(step => step with { U = 65_535 * step.U })))));
    }

    [Fact]
    public void UnfilledLastColumns()
    {
        string Rest(string note = "") => Lines(Steps, step => $"{step.Time:s},{step.U},{step.Y}{(step.K == 300 ? note : "")}");

        Assert.Empty(Select(Plain, "time,u,y,comment\n" + Rest()).AssertWhole());
        Assert.Empty(Select(Plain, "A title, with, many, commas, in it\ntime,u,y,operator\n" + Rest(",night shift")).AssertWhole());
        Assert.Equal("SDPC0248", Assert.Single(Select(Plain, "time,u,y,operator\n" + Rest()).AssertWhole()).Id);
        Assert.Equal("SDPC0206", Refusal(Plain, "date,time,u,y,z\n" + Rest(",1").Replace("\n", ",5\n").Replace(",1,5\n", ",5\n")).Id);
    }

    [Theory]
    [InlineData("{0:HH:mm:ss.fff} -> u:{1},y:{2}", 60.0)]
    [InlineData("{0:HH:mm:ss.fff} -> u: {1}\ty: {2} °C", 60.0)]
    [InlineData("{0:HH:mm:ss.fff} -> u = {1}\n{0:HH:mm:ss}.033 -> y = {2}", 60.0)]
    [InlineData("[{0:yyyy-MM-dd HH:mm:ss}] u={1} y={2}", 60.0)]
    [InlineData("{0:s} y={2}, u={1}", 60.0)]
    [InlineData("{{\"time\": \"{0:s}Z\", \"u\": {1}, \"y\": {2}}}", 60.0)]
    [InlineData("u:{1} y:{2}", null)]
    [InlineData("u: {1} % y: {2} C", null)]
    [InlineData("Reading...\n>u:{1}\n>y:{2}", null)]
    public void LabelledLines(string format, double? seconds)
    {
        string log = "ready\nbaud: 9600\n" + string.Concat(Steps.Select(step => string.Format(System.Globalization.CultureInfo.InvariantCulture, format, step.Time, step.U, step.Y) + "\r\n"));

        Assert.Empty(Select(Plain, log).AssertWhole(seconds));
    }

    [Fact]
    public void AResetAmongUnstampedLinesIsAGap() =>
        Assert.Equal(Rows - 12, Select(Plain, Lines(Steps[..200], step => $"u:{step.U},y:{step.Y}") + "ready\n" + Lines(Steps[210..], step => $"u:{step.U},y:{step.Y}")).TrueWindows());

    [Theory]
    [InlineData(",")]
    [InlineData("\t")]
    [InlineData(" ")]
    public void StampedLinesWithoutLabels(string mark) =>
        Assert.Empty(Select(Plain, $"20:59:58.100 -> ready\n20:59:58.133 -> u{mark}y\n" + Lines(Steps, step => $"{step.Time:HH:mm:ss.fff} -> {step.U}{mark}{step.Y}")).AssertWhole());

    [Theory]
    [InlineData("x-axis,1,2\nsecond,Volt,Volt\n-5.000000E-03,,\n", 5e-3, "1", "2")]
    [InlineData("x-axis,1,2\nsecond,Ampere,Volt\n", 5e-3, "Ampere", "Volt")]
    [InlineData("Time,Channel A,Channel B\n(ms),(V),(mV)\n\n", 5, "Channel A", "Channel B")]
    [InlineData("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.200000e-03,5.000000e-03\n", 1, "CH1", "CH2")]
    [InlineData("Model,MSO54\n\nHorizontal Units,s,s\nSample Interval,0.005,0.005\nRecord Length,400,400\n\nTIME,CH1,CH2\n", 5e-3, "CH1", "CH2")]
    public void Oscilloscopes(string header, double step, string input, string output)
    {
        Samples samples = Log.Load(header + Lines(Steps, row => $"{row.K * step:+0.000000E+00},{row.U:+0.0E+00;-0.0E+00},{row.Y}")).Select(input, output);

        Assert.Equal(Rows - 1, samples.TrueWindows());
        Assert.Equal(5e-3, samples.Provenance.Step!.Value, 1e-9);
    }

    [Fact]
    public void KlippersHeatersAmongItsOtherLines()
    {
        string config = "Starting Klippy...\n===== Config file =====\n" + string.Concat(Enumerable.Repeat("gcode = \"M117 1, 2\n", 1201));
        static string Others(Step step) =>
            $"gcodein=0  mcu: mcu_awake=0.003 bed: target=0 temp=24.0 pwm=0.000 sysload=0.2{(step.K > 99 ? " sd_pos=7" : "")}";
        static string Message(Step step) => step.K == 50 ? "\nExtruder max_extrude_ratio=0.26" : "";
        string log = config + Lines(Steps, step =>
            $"Stats {45_000.5 + step.K}: {Others(step)} extruder: target=200 temp={step.Y} pwm={step.U}.000{Message(step)}");
        Recording recording = Log.Load(log);

        Assert.Equal(
            ["time (s)", "bed target", "bed temp", "bed pwm", "extruder target", "extruder temp", "extruder pwm"], recording.Columns);
        Assert.Empty(recording.Select("extruder pwm", "extruder temp").AssertWhole(1));
        Assert.Contains("while a heater is on", Assert.Throws<RecordingException>(() => Log.Load(config)).Description);
    }
}
