using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

public class LabViewTests
{
    private const string LabView =
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2026/03/02\nTime\t20:59:58.5\n***End_of_Header***\t\n\t\n";

    [Fact]
    public void LabViewWithEachKindOfTimeColumn()
    {
        static string Segment(Step first, double origin, string names = "X_Value\tu\ty\tComment") => FormattableString.Invariant(
            $"Channels\t2\t\t\nSamples\t100\t100\t\nDate\t{first.Time:yyyy/MM/dd}\t\t\nTime\t{first.Time:HH:mm:ss.f}\t\t\nX0\t{origin:E4}\t{origin:E4}\t\nDelta_X\t60.0\t60.0\t\n***End_of_Header***\t\t\t\n{names}\n");
        string one = LabView + Segment(Steps[0], 0) +
            Lines(Steps, step => $"{60.0 * step.K:F6}\t{step.U}\t{step.Y}{(step.K == 9 ? "\tdoor opened" : "")}");

        Assert.Empty(Select(Plain, one).AssertWhole());
        Assert.Empty(Select(Plain, one.Replace('\t', ',')).AssertWhole());
        Assert.Empty(Select(Plain, (LabView + Segment(Steps[0], 0) + Lines(Steps, step => $"\t{step.U}\t{step.Y}")).Replace('.', ','))
            .AssertWhole());
        Assert.Empty(Select(Plain, LabView + Segment(Steps[0], 0, "X_Value\tu\tX_Value\ty\tComment") +
            Lines(Steps, step => $"{60 * step.K}\t{step.U}\t{60 * step.K}\t{step.Y}")).AssertWhole());
        Assert.Empty(Select(Plain, LabView + string.Concat(Steps.Chunk(1).Select(part =>
            Segment(part[0], 60 * part[0].K) + Lines(part, step => $"{60 * step.K}\t{step.U}\t{step.Y}\n\t")))).AssertWhole());
        Assert.Equal(3 * 99 + 1, Select(Plain, LabView + string.Concat(Steps.Chunk(100).Where(part => part[0].K != 200)
            .Select(part => Segment(part[0], 0) + Lines(part, step => $"\t{step.U}\t{step.Y}")))).TrueWindows());
    }

    [Theory]
    [InlineData("X0\t300\t0\t", false)]
    [InlineData("X0\t300\t0\t", true)]
    [InlineData("Date\t2026/03/02\t2026/03/02\t\nTime\t21:05:00\t21:00:00\t\nX0\t0\t0\t", false)]
    public void AChannelThatBeginsLater(string origins, bool hasTimes)
    {
        string log = Header(origins, "60\t60") +
            Lines(Steps[5..], step => $"{(hasTimes ? 60 * step.K : "")}\t{step.U}\t{Steps[step.K - 5].Y}");
        DataSettings byPosition = Sampled with { Inputs = [new("u", null, 2)], Outputs = [new("y", null, 3)] };

        Assert.Equal(Rows - 11, Select(Sampled, log).TrueWindows());
        Assert.Equal(Rows - 11, Select(byPosition, log).TrueWindows());
        Assert.Equal("SDPC0217", Refusal(Plain, log).Id);
    }

    [Fact]
    public void AChannelThatIsOneRowLateIsMentioned()
    {
        string log = Header("X0\t60\t0\t", "60\t60") + Lines(Steps[1..], step => $"\t{step.U}\t{Steps[step.K - 1].Y}");

        Assert.Contains("about a row off", Assert.Single(Selection.Warnings(Select(Plain, log))).Description);
    }

    [Fact]
    public void AChannelWithARateOfItsOwn()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 2 * Rows)
            .Select(row => FormattableString.Invariant($"\t{Steps[row / 2].U}\t{(row < Rows ? Steps[row].Y : "")}\n"));

        Assert.Equal(Rows - 1, Select(Sampled, Header("X0\t0\t0\t", "30\t60") + string.Concat(rows)).TrueWindows());
    }

    [Fact]
    public void SegmentsCountFromZeroInEveryColumnOfTimes()
    {
        static string Segment(Step[] part) =>
            $"Date\t{part[0].Time:yyyy'/'MM'/'dd}\t\t{part[0].Time:yyyy'/'MM'/'dd}\t\nTime\t{part[0].Time:HH':'mm':'ss}\t\t{part[0].Time:HH':'mm':'ss}\t\n" +
            "X0\t0\t\t0\t\nDelta_X\t60\t\t60\t\n***End_of_Header***\nX_Value\tu\tX_Value\ty\tComment\n" +
            Lines(part, step => $"{60 * (step.K - part[0].K)}\t{step.U}\t{60 * (step.K - part[0].K)}\t{step.Y}");
        string log = LabView + string.Concat(Steps.Chunk(40).Select(Segment));

        Assert.Empty(Select(Plain, log).AssertWhole());
        Assert.Empty(Select(Sampled, log).AssertWhole());
    }

    private static string Header(string origins, string intervals) =>
        $"{LabView}Channels\t2\t\t\n{origins}\nDelta_X\t{intervals}\t\n***End_of_Header***\t\t\t\nX_Value\tu\ty\tComment\n";
}
