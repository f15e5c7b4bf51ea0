using System.Globalization;
using StochDsl.Hosting.Tests.Rigs;

namespace StochDsl.Hosting.Tests;

public sealed class JournalTests : ServiceRig
{
    /// <summary>An input that is a row early or late would give other responses.</summary>
    [Fact]
    public void TheOvenIsLearnedFromItsJournalAcrossAStop()
    {
        Start();
        Excite(150);
        Stop();
        Time.Jump(TimeSpan.FromHours(1));
        Start();
        Excite(150);
        LearnedOven learned = new(Recording.Combine([.. JournalFiles().Select(Recording.Load)]));
        learned.SetAppliedInput([65]);
        learned.SetManual("heat");
        learned.Step(new LearnedOven.Measurement(Temperature: 40, Load: 5));
        Assert.Equal((0.9 * 40) + (0.1 * (65 - 5)), learned.Plan["temperature"].Mean[1], 0.05);
    }

    [Fact]
    public void ItStaysWithinItsRoomAndKeepsTheNewestRowsAndAllChanges()
    {
        Options = Options with { JournalBytes = 100_000 };
        StartInAuto(steps: 3000);
        Stop();
        Assert.InRange(JournalFiles("*").Sum(file => new FileInfo(file).Length), 70_000, 100_000);
        Assert.StartsWith("2026-03-01T08:20:00.000Z,", File.ReadLines(JournalFiles()[^1]).Last(), StringComparison.Ordinal);
        Assert.Equal(["test: mode shadow → auto"], Changes());
    }

    [Fact]
    public void HalfALineFromAKillIsDropped()
    {
        StartInAuto(steps: 5);
        Kill();
        File.AppendAllText(JournalFiles().Single(), "2026-03-01T00:00:50.000Z,4");
        Start();
        Steps(5);
        Assert.Single(File.ReadLines(JournalFiles().Single()).Select(line => line.Split(',').Length).Distinct());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ADoubtfulModelEntersAutoOnlyIfThatIsAllowed(bool isAllowed)
    {
        Random random = new(1);
        string Row(int _) =>
            string.Join(',', Enumerable.Range(0, 3).Select(_ => (40 + random.NextDouble()).ToString(CultureInfo.InvariantCulture)));
        string log = Path.Combine(Folder, "noise.csv");
        File.WriteAllLines(log, ["heat,TT1,load", .. Enumerable.Range(0, 300).Select(Row)]);
        Options = Options with { AllowDoubtfulModel = isAllowed };
        Start(new LearnedOven(Recording.Load(log)));
        Assert.Contains("doubtful_model", AlertKinds);
        Exception? refusal = Record.Exception(() => SetMode(ServiceMode.Auto));
        Assert.Equal((isAllowed, isAllowed), (refusal is null, Service.Status.Mode == ServiceMode.Auto));
    }

    private void Excite(int steps)
    {
        Random random = new(steps);
        for (int step = 0; step < steps; step++)
        {
            Plant.Heat = 30 + (40 * random.NextDouble());
            Plant.Load = 5 + Math.Sin(step / 3.0);
            Steps(1);
        }
    }
}
