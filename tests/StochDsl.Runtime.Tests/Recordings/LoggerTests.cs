using System.IO.Compression;
using System.Text;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>Cells, lines and containers as devices write them.</summary>
public class LoggerTests
{
    private const string LabView = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2026/03/02\nTime\t20:59:58.5\n***End_of_Header***\t\n\t\n";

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
    public void LabViewWithEachKindOfTimeColumn()
    {
        static string Segment(Step first, double origin, string names = "X_Value\tu\ty\tComment") => FormattableString.Invariant(
            $"Channels\t2\t\t\nSamples\t100\t100\t\nDate\t{first.Time:yyyy/MM/dd}\t\t\nTime\t{first.Time:HH:mm:ss.f}\t\t\nX0\t{origin:E4}\t0\t\nDelta_X\t60.0\t60.0\t\n***End_of_Header***\t\t\t\n{names}\n");
        string one = LabView + Segment(Steps[0], 0) + Lines(Steps, step => $"{60.0 * step.K:F6}\t{step.U}\t{step.Y}{(step.K == 9 ? "\tdoor opened" : "")}");

        Assert.Empty(Select(Plain, one).AssertWhole());
        Assert.Empty(Select(Plain, one.Replace('\t', ',')).AssertWhole());
        Assert.Empty(Select(Plain, (LabView + Segment(Steps[0], 0) + Lines(Steps, step => $"\t{step.U}\t{step.Y}")).Replace('.', ',')).AssertWhole());
        Assert.Empty(Select(Plain, LabView + Segment(Steps[0], 0, "X_Value\tu\tX_Value\ty\tComment") + Lines(Steps, step => $"{60 * step.K}\t{step.U}\t{60 * step.K}\t{step.Y}")).AssertWhole());
        Assert.Empty(Select(Plain, LabView + string.Concat(Steps.Chunk(1).Select(part => Segment(part[0], 60 * part[0].K) + Lines(part, step => $"{60 * step.K}\t{step.U}\t{step.Y}\n\t")))).AssertWhole());
        Assert.Equal(3 * 99 + 1, Select(Plain, LabView + string.Concat(Steps.Chunk(100).Where(part => part[0].K != 200).Select(part => Segment(part[0], 0) + Lines(part, step => $"\t{step.U}\t{step.Y}")))).TrueWindows());
    }

    [Fact]
    public void GzipIsReadFromAnyStreamAndInSeveralMembers()
    {
        byte[] packed = [.. Pack(Encoding.UTF8.GetBytes(Table(Steps[..200]))), .. Pack(Encoding.UTF8.GetBytes(Table(Steps[200..])[9..]))];
        using GZipStream unseekable = new(new MemoryStream(Pack(packed)), CompressionMode.Decompress);

        Assert.Empty(Selection.Select(Log.Load(packed), Plain).AssertWhole());
        Assert.Empty(Selection.Select(Recording.Load(unseekable, "log.csv.gz"), Plain).AssertWhole());
    }

    [Theory]
    [InlineData(3)]
    [InlineData(8)]
    [InlineData(1000)]
    public void AGzipThatIsCutOffIsRefused(int lost) =>
        Assert.Equal("SDPC0209", Assert.Throws<RecordingException>(() => Log.Load(Pack(Encoding.UTF8.GetBytes(Table(Steps)))[..^lost])).Id);

    [Fact]
    public void AGzipThatUnpacksPastTheLimitIsRefused()
    {
        byte[] member = Pack(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("1,2\n", 2_500_000))));

        Assert.Contains("2 GB", Assert.Throws<RecordingException>(() => Log.Load([.. Enumerable.Repeat(member, 201).SelectMany(bytes => bytes)])).Description);
    }

    internal static byte[] Pack(byte[] bytes)
    {
        using MemoryStream packed = new();
        using (GZipStream writer = new(packed, CompressionLevel.Optimal))
        {
            writer.Write(bytes);
        }

        return packed.ToArray();
    }
}
