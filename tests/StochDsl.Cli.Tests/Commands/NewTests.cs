using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Commands;

public sealed class NewTests : Workspace
{
    private string Problem => PathOf("my oven.sdpc");

    [Fact]
    public void WithoutSignalsItListsTheColumnsAndWritesNothing()
    {
        JsonNode listing = Ask("new", Problem, "--data", Log("time (s),Heater 1 (%),T,room"));
        Assert.Equal(["Heater 1 (%)", "T", "room"], listing.At("columns").AsArray().Select(column => column!.Text("name")));
        Assert.Equal((400, 10, 90), (listing.Number("columns/0/readings"), listing.Number("columns/0/lowest"), listing.Number("columns/0/highest")));
        Assert.Contains("--inputs \"Heater 1 (%)\" --outputs ", listing.Text("call"), StringComparison.Ordinal);
        Assert.Equal(["log.csv"], Files());
    }

    [Fact]
    public void ALongFormIsListedByNameWithoutItsBadReadings()
    {
        string log = Write("tag,time,value,quality\n" + string.Concat(Enumerable.Range(1, 30).Select(i => $"valve,{i},{i % 2},Good\nlevel,{i},{(i == 5 ? "-1,Bad" : $"{i},Good")}\n")), "log.csv");
        JsonNode level = Ask("new", Problem, "--data", log).At("columns/1");
        Assert.Equal(("level", 29, 1, 30), (level.Text("name"), level.Number("readings"), level.Number("lowest"), level.Number("highest")));
    }

    [Theory]
    [InlineData("time (s),Heater 1 (%),T,room", "Heater 1 (%)", "T", "room", "heater_1", "T", "room")]
    [InlineData("time (s),Q,T,room", "heat=Q", "w=3", "4", "heat", "w", "room")]
    [InlineData("time (s),k,N,prev", "k", "N", "prev", "k_2", "N_2", "prev_2")]
    [InlineData("time (s),input,horizon,sample", "input", "horizon", "sample", "input", "horizon", "sample")]
    [InlineData("time (s),Q.signals.values,T.signals.values,room", "2", "3", "4", "Q", "T", "room")]
    [InlineData("time (s),Q,T,T", "Q", "3", "4", "Q", "column3", "column4")]
    [InlineData("time (s),2nd valve,sensor.room_air,Außen °C", "2nd valve", "sensor.room_air", "Außen °C", "signal_2nd_valve", "room_air", "außen_c")]
    public void TheFileControlsThePlantAsItIs(string header, string inputs, string outputs, string known, string input, string output, string load)
    {
        Ask("new", Problem, "--data", Log(header), "--inputs", inputs, "--outputs", outputs, "--known", known);
        JsonNode check = Ask("check", Problem);
        Assert.Equal(("MyOven", 10), (check.Text("problem"), check.Number("sampleSeconds")));
        Assert.Empty(check.At("diagnostics").AsArray());
        Assert.Equal(0.5, check.Number("recording/gains/0/gain"), 0.02);

        // At rest T = 0.5 Q + room.
        JsonNode loop = Ask("simulate", Problem, "--runs", "5", "--steps", "60", "--set", $"{output}_target=50");
        Assert.Equal(50, loop.Number($"signals/{output}/mean/60"), 0.5);
        Assert.Equal(2 * (50 - loop.Number($"signals/{load}/mean/59")), loop.Number($"signals/{input}/mean/59"), 2.0);
        Assert.Contains($"10 <= {input} <= 90", File.ReadAllText(Problem), StringComparison.Ordinal);
    }

    [UnixFact]
    public void TheCallThatItPrintsCanBePastedWhateverTheNames()
    {
        string[] names =
            [@"\\PI\FIC101.OP\", "; touch ran #", "$(touch ran)`touch ran`", "it's \"hot\"", "--json", "a=b, c", "~ * !x", "a\u0003b"];
        foreach (string name in names)
        {
            string log = Log($"time (s),\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\",T,room");
            string call = Ask("new", Problem, "--data", log).Text("call");
            Unix.Run("sh", "-c", $"cd '{Folder}'; stochdsl() {{ printf '%s\\n' \"$@\" > words; }}; {call}");
            Ask(File.ReadAllLines(PathOf("words")));

            Assert.Equal(["log.csv", "my oven.sdpc", "words"], Files());
            Assert.Contains("10 <= ", File.ReadAllText(Problem), StringComparison.Ordinal);
            File.Delete(Problem);
        }
    }

    [Fact]
    public void PowerShellGetsQuotesOfItsOwn() => Assert.Equal(
        ["\"a,b\"", @"'\\PI\tag'", "'it''s $x'", "'a’’; b'"],
        ((string[])["a,b", @"\\PI\tag", "it's $x", "a’; b"]).Select(word => Output.Shell.Word(word, forPowerShell: true)));

    [Fact]
    public void AThermostatOffersItsAttributesAndEachOfItsDuties()
    {
        string[] actions = ["heating", "idle", "cooling"];
        string log = Write("entity_id,state,last_changed,current_temperature,hvac_action\n" + string.Concat(Enumerable.Range(10, 30)
            .Select(i => $"climate.a,auto,2026-03-02T10:{i}:00Z,{i % 7},{actions[i % 3]}\n")), "log.csv");

        Assert.Equal(
            ["climate.a, current_temperature", "climate.a, hvac_action, heating", "climate.a, hvac_action, cooling"],
            Ask("new", Problem, "--data", log).At("columns").AsArray().Select(column => column!.Text("name")));
    }

    [Fact]
    public void AGuessAtTheTimesIsSaidAndWrittenDown()
    {
        string[] lines = File.ReadAllLines(Log("time,Q,T,room"));
        IEnumerable<string> rows = lines.Skip(1).Select((line, k) => $"{k / 60:00}:{k % 60:00}{line[line.IndexOf(',')..]}");
        string log = Write(string.Join('\n', rows.Prepend(lines[0])), "log.csv");

        Assert.Contains(
            "--time-in mm:ss", Run("new", Problem, "--data", log, "--inputs", "Q", "--outputs", "T").Error, StringComparison.Ordinal);
        Assert.Matches("time in hh:mm +# a guess", File.ReadAllText(Problem));
        Assert.Empty(Run("new", PathOf("b.sdpc"), "--data", log, "--inputs", "Q", "--outputs", "T", "--time-in", "mm:ss").Error);
        Assert.Equal(1, Ask("check", PathOf("b.sdpc")).Number("recording/sources/0/intervalSeconds"));
    }

    [Fact]
    public void ItNamesItsLogFromWhereItStands()
    {
        Directory.CreateDirectory(PathOf("inner"));
        Ask("new", PathOf("inner/a.sdpc"), "--data", Log("time (s),Q,T,room"), "--inputs", "Q", "--outputs", "T");
        Assert.Contains("data \"../log.csv\"", File.ReadAllText(PathOf("inner/a.sdpc")), StringComparison.Ordinal);
    }

    /// <summary>The plant's time constant is 100 s, and ten steps of it are advised.</summary>
    [Fact]
    public void ALogFarFasterThanItsPlantGetsALongerSampleTime()
    {
        (Random random, List<string> rows, double heat, double temperature) = (new(2), ["time (s),Q,T"], 0, 0);
        for (int second = 0; second < 4000; second++)
        {
            heat = second % 150 == 0 ? random.Next(10) : heat;
            rows.Add(FormattableString.Invariant($"{second},{heat},{temperature + (0.1 * random.NextDouble()):F3}"));
            temperature += 0.01 * (heat - temperature);
        }

        Ask("new", Problem, "--data", Write(string.Join('\n', rows), "log.csv"), "--inputs", "Q", "--outputs", "T");
        Assert.Matches("sample 10 s +# .* averaged", File.ReadAllText(Problem));
    }

    [Fact]
    public void TheSampleLogGivesTheDryersGains()
    {
        Ask("new", Problem, "--data", Sample("dryer_history.csv"), "--inputs", "gas=FV102.OP", "--outputs", "temperature=TT101.PV", "--known", "feed=FT103.PV");
        JsonNode check = Ask("check", Problem);
        Assert.Equal(30, check.Number("sampleSeconds"));
        Assert.Equal(0.9, check.Number("recording/gains/0/gain"), 0.05);
        Assert.Equal(-1.5, check.Number("recording/gains/1/gain"), 0.15);
    }

    [Fact]
    public void ItNeverReplacesAFileOrWritesThroughALink()
    {
        string log = Log("time (s),Q,T,room");
        File.CreateSymbolicLink(PathOf("link.sdpc"), "nowhere");
        foreach (string path in (string[])[Write("mine"), log, PathOf("link.sdpc")])
        {
            Run("new", path, "--data", log, "--inputs", "Q", "--outputs", "T").AssertRefused(2, "SDPC0115");
        }

        Assert.Equal("mine", File.ReadAllText(PathOf("problem.sdpc")));
        Assert.Equal(["link.sdpc", "log.csv", "problem.sdpc"], Files());
    }

    [Theory]
    [InlineData(2, "SDPC0110", "needs both", "--inputs", "Q")]
    [InlineData(2, "SDPC0110", "named twice", "--inputs", "Q", "--outputs", "T,2")]
    [InlineData(2, "SDPC0110", "is empty", "--inputs", "Q,", "--outputs", "T")]
    [InlineData(1, "SDPC0210", "'flow'", "--inputs", "flow", "--outputs", "T")]
    public void AWrongChoiceWritesNothing(int code, string id, string words, params string[] flags)
    {
        Run(["new", Problem, "--data", Log("time (s),Q,T,room"), .. flags]).AssertRefused(code, id, words);
        Assert.Equal(["log.csv"], Files());
    }

    /// <summary>A row a second of a lag of 300 s, which begins to answer after 90 s.</summary>
    [Fact]
    public void OneBumpWithALongDeadTimeGivesItsGainAtASampleTimeThatSuits()
    {
        Random random = new(1);
        string Row(int time) => FormattableString.Invariant(
            $"{time},{(time < 200 ? 30 : 40)},{80 - (20 * Math.Exp(-Math.Max(time - 290, 0) / 300.0)) + (0.1 * random.NextDouble()):F3}\n");
        string log = Write("time_s,u,y\n" + string.Concat(Enumerable.Range(0, 2400).Select(Row)), "log.csv");

        Ask("new", Problem, "--data", log, "--inputs", "u", "--outputs", "y");
        JsonNode check = Ask("check", Problem);

        Assert.Equal(2, check.Number("recording/gains/0/gain"), 0.3);
        Assert.InRange(check.Number("sampleSeconds") * check.Number("sizes/horizon"), 390, 2400);
    }

    [Fact]
    public void TheSampleTimeCanBeChosen()
    {
        string[] call = ["new", Problem, "--data", Log("time (s),Q,T,room"), "--inputs", "Q", "--outputs", "T", "--sample"];

        Assert.Equal(2, Run([.. call, "soon"]).Code);
        Ask([.. call, "20s"]);
        Assert.Equal(20, Ask("check", Problem).Number("sampleSeconds"));
    }

    [Fact]
    public void AnInputThatOnlyEverRampedGetsARateLimit()
    {
        Random random = new(1);
        List<string> rows = ["u,y"];
        double input = 50, aim = 50, output = 50;
        for (int row = 0; row < 600; row++)
        {
            aim = row % 25 == 0 ? 10 * random.Next(2, 9) : aim;
            input += Math.Clamp(aim - input, -4, 4);
            rows.Add(FormattableString.Invariant($"{input},{output + (0.2 * random.NextDouble()):F2}"));
            output += 0.2 * (input - output);
        }

        Ask("new", Problem, "--data", Write(string.Join('\n', rows), "log.csv"), "--inputs", "u", "--outputs", "y");

        Assert.Contains("-4 <= u - prev(u) <= 4", File.ReadAllText(Problem), StringComparison.Ordinal);
    }

    /// <summary>Rows 10 s apart of time, Q, T and room, where next(T) = 0.8 T + 0.1 Q + 0.2 room.</summary>
    private string Log(string header)
    {
        (Random random, List<string> rows) = (new(1), [header]);
        (double heat, double temperature, double room) = (10, 25, 20);
        for (int row = 0; row < 400; row++)
        {
            heat = row % 8 == 0 ? 10 + (20 * random.Next(5)) : heat;
            room = 20 + (0.9 * (room - 20)) + random.NextDouble() - 0.5;
            rows.Add(FormattableString.Invariant($"{10 * row},{heat},{temperature + (0.2 * (random.NextDouble() - 0.5)):F2},{room:F2}"));
            temperature = (0.8 * temperature) + (0.1 * heat) + (0.2 * room);
        }

        return Write(string.Join('\n', rows), "log.csv");
    }
}
