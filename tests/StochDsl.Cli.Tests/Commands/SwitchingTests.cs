using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Commands;

public sealed class SwitchingTests : Workspace
{
    /// <summary>Three steps on fill what six steps draw, and the limits leave no other cycle.</summary>
    private const string Cycle = """
        problem Cycle
        input on binary
        state x
        model { next(x) = x + 2*on - 1 }
        horizon 9
        minimize x + 10*abs(on - prev(on))
        subject to { 0 <= x <= 3 for k in 1..N; dwell on >= 3 }
        """;

    [Fact]
    public void SimulateCountsTheStarts()
    {
        JsonNode result = Ask("simulate", Write(Cycle), "--runs", "1", "--steps", "20", "--report", PathOf("report.html"));

        Assert.Equal(Enumerable.Range(0, 20).Select(step => step % 6 < 3 ? 1.0 : 0), result.Numbers("signals/on/mean"));
        Assert.Equal(3, result.Number("actuators/0/starts"));
        Assert.Empty(result.At("diagnostics").AsArray());
        Assert.Contains("starts in a run", File.ReadAllText(PathOf("report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void ASwitchIsDrawnInSteps() =>
        Assert.Equal([(0, 1), (1, 1), (1, 0), (2, 0)], Cli.Reports.Charts.Chart.Stairs([(0, 1), (1, 0)]));

    [Fact]
    public void AFeasiblePlanSucceedsAndSaysItsGap()
    {
        JsonNode plan = Ask("solve", Sample("heat_pump.sdpc"), "--nodes", "5");

        Assert.Equal("feasible", plan.Text("status"));
        Assert.InRange(plan.Number("gap"), 1e-4, 1);
        Assert.All(plan.Numbers("signals/on/mean"), on => Assert.True(on is 0 or 1));
    }

    [Fact]
    public void RunGivesWholeValues()
    {
        StandardInput = "{\"x\": 0}\n{\"x\": 1}\n{\"x\": 2}\n{\"x\": 3}\n";
        string[] answers = Run("run", Write(Cycle)).Out.Split('\n', StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal([1, 1, 1, 0], answers.Select(answer => JsonNode.Parse(answer)!.Number("input/on")));
    }

    [Fact]
    public void CheckListsOnlyWhatIsWritten()
    {
        JsonNode check = Ask("check", Write(Cycle));

        Assert.Equal(["0 <= x <= 3 for k in 1..N"], check.At("enforced").AsArray().Select(bound => bound!.Text("constraint")));
        Assert.Equal(2, check.Number("sizes/constraints"));
    }

    [Fact]
    public void ExportMarksTheWholeVariablesOrRefusesAFormatWithout()
    {
        JsonNode program = Ask("export", Write(Cycle));

        Assert.Contains(program.Number("firstInput/on"), program.Numbers("whole"));
        Assert.Contains("'INTORG'", Run("export", Write(Cycle), "--format", "mps").Out, StringComparison.Ordinal);
        Run("export", Write(Cycle), "--format", "osqp").AssertRefused(2, "SDPC0114", "--format mps");
    }

    [Theory]
    [InlineData("design", "--settle", "20", "--amplitude", "60")]
    [InlineData("record")]
    public void ATestKeepsTheSwitchesRules(params string[] call)
    {
        string problem = Write("""
            problem Plant
            input on binary
            input speed, charge, discharge
            state x
            model { next(x) = 0.9*x + speed + charge - discharge }
            horizon 4
            minimize x^2 + on
            subject to {
              0.3*on <= speed <= on
              0 <= [charge; discharge] <= 3
              charge == 0 or discharge == 0
              dwell on >= 4
            }
            """);
        Ask([call[0], problem, .. call[1..], "--steps", "300", "--output", PathOf("test.csv")]);
        double[] on = Column("test.csv", "on");
        int[] changes = [.. Enumerable.Range(1, on.Length - 1).Where(row => on[row] != on[row - 1])];

        Assert.Equal([0, 1], on.Distinct().Order());
        Assert.InRange(changes.Zip(changes.Skip(1), (first, next) => next - first).Min(), 4, 20);
        Assert.All(on.Zip(Column("test.csv", "speed")), row => Assert.InRange(row.Second, 0.3 * row.First, row.First));
        Assert.All(Column("test.csv", "charge").Zip(Column("test.csv", "discharge")), row => Assert.Equal(0, row.First * row.Second));
        Assert.InRange(Column("test.csv", "discharge").Count(value => value > 0), 60, 240);
    }

    [Theory]
    [InlineData(1, "input heater binary")]
    [InlineData(2, "input heater integer")]
    public void NewRecognisesARelayAndStages(int stages, string declaration)
    {
        Random random = new(1);
        List<string> rows = ["heater,room"];
        double room = 20;
        int heater = 0;
        for (int row = 0; row < 500; row++)
        {
            heater = row % 4 == 0 ? random.Next(stages + 1) : heater;
            rows.Add(FormattableString.Invariant($"{heater},{room}"));
            room += (0.1 * (18 - room)) + (0.5 * heater) + (0.05 * (random.NextDouble() - 0.5));
        }

        Ask("new", PathOf("room.sdpc"), "--data", Write(string.Join('\n', rows), "log.csv"), "--inputs", "heater", "--outputs", "room");
        string text = File.ReadAllText(PathOf("room.sdpc"));

        Assert.Contains(declaration, text, StringComparison.Ordinal);
        Assert.Contains("dwell heater >= 4", text, StringComparison.Ordinal);
        Assert.Empty(Ask("simulate", PathOf("room.sdpc"), "--runs", "1").At("diagnostics").AsArray());
    }

    /// <summary>The same two levels are a relay's under a thermostat, and may be any valve's under a test.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void NewRecognisesARelayThatIsLoggedAsItsPower(bool isThermostat)
    {
        Random random = new(1);
        List<string> rows = ["heater,room"];
        double room = 20;
        double heater = 0;
        for (int row = 0; row < 600; row++)
        {
            double ofThermostat = room < 20 ? 2.5 : room > 21.5 ? 0 : heater;
            double ofTest = row % 4 == 0 ? 2.5 * random.Next(2) : heater;
            heater = isThermostat ? ofThermostat : ofTest;
            rows.Add(FormattableString.Invariant($"{heater},{room}"));
            room += (0.1 * (18 - room)) + (0.2 * heater) + (0.3 * (random.NextDouble() - 0.5));
        }

        Ask("new", PathOf("room.sdpc"), "--data", Write(string.Join('\n', rows), "log.csv"), "--inputs", "heater", "--outputs", "room");
        Ask("simulate", PathOf("room.sdpc"), "--runs", "1", "--csv", PathOf("run.csv"));

        Assert.Equal(isThermostat, Column("run.csv", "heater").Where(double.IsFinite).All(power => power is 0 or 2.5));
    }

    /// <summary>The input is 0, 1, 3 and 3, so it starts once and stands at a limit in the first two steps.</summary>
    [Fact]
    public void AnActuatorIsJudgedByTheLimitsOfEachStep()
    {
        string problem = Write("""
            problem Fuse
            input u
            state x
            param fuse = 1 per step
            model { next(x) = u }
            horizon 2
            minimize (u - 3)^2
            subject to { 0 <= u <= fuse; u == 0 or u >= 1 }
            """, "fuse.sdpc");
        JsonNode work = Ask("simulate", problem, "--scenario", Write("fuse\n0.5\n1\n4\n1e9", "fuse.csv")).At("actuators")[0]!;

        Assert.Equal(1, (double)work["starts"]!);
        Assert.Equal(0.5, (double)work["atLimit"]!);
    }

    [Fact]
    public void TheBatteryTakesPricesBelowItsFeedInAndBelowZero()
    {
        Ask("simulate", Sample("battery.sdpc"), "--scenario", Sample("battery_days.csv"), "--runs", "1", "--csv", PathOf("run.csv"));

        Assert.All(Column("run.csv", "charge").Zip(Column("run.csv", "discharge")), row => Assert.Equal(0, row.First * row.Second));
        Assert.All(Column("run.csv", "sold").Zip(Column("run.csv", "grid")), row =>
            Assert.Equal(Math.Max(-row.Second, 0), row.First, 1e-6));

        // It is paid for buying in the hours 26 to 28, most of all in hour 27, and hour 29 is the last cheap one.
        Assert.All(Column("run.csv", "charge")[26..29], charge => Assert.InRange(charge, 1, 3));
        Assert.Equal(3, Column("run.csv", "charge")[27], 1e-6);
        Assert.InRange(Column("run.csv", "stored")[30], 9.5, 10.1);
    }
}
