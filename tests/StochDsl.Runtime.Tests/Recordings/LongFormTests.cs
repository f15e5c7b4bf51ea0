using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

public class LongFormTests
{
    private const string Influx = "#group,false,false,true,true,false,false,true,true,true\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\n#default,_result,,,,,,,,\n";

    private static readonly string Assistant = "entity_id,state,last_changed\n"
        + Lines(Changes, step => $"u,{(step.U == 1 ? "on" : "off")},{step.Time:s}.000Z") + Lines(Steps, step => $"y,{step.Y},{step.Time:s}.000Z");

    [Fact]
    public void HomeAssistant()
    {
        // Its exports begin with whichever entity comes first, and have columns for the attributes of some.
        string log = "entity_id,state,last_changed,current_temperature,hvac_action\n"
            + string.Concat(Enumerable.Repeat(Lines(Steps, step => $"sensor.mood,cloudy,{step.Time:s}Z,,"), 3))
            + Lines(Steps, step => $"climate.room,heat,{step.Time:s}Z,{step.Y},{(step.U == 1 ? "heating" : "idle")}")
            + Lines(Changes, step => $"switch.heater,{(step.U == 1 ? "on" : "off")},{step.Time:s}Z,,");

        Assert.Empty(Select(Sampled, Assistant).AssertWhole());
        Assert.Empty(Select(Named("switch.heater", "climate.room, current_temperature"), log).AssertWhole());
        Assert.Empty(Select(Named("hvac_action", "current_temperature"), log).AssertWhole());
    }

    [Fact]
    public void HomeAssistantEndsARowAfterItsLastAttributeAndRepeatsHeaders()
    {
        string log =
            "entity_id,state,last_changed,current_temperature,hvac_action,temperature,current_temperature,operation_mode,temperature\n"
            + Lines(Steps, step => $"climate.room,cool,{step.Time:s}Z,{step.K},{(step.U == 1 ? "cooling" : "idle")},21")
            + Lines(Steps, step => $"water_heater.tank,eco,{step.Time:s}Z,,,,{step.Y},eco,55")
            + Lines(Changes, step => $"switch.heater,{(step.U == 1 ? "on" : "off")},{step.Time:s}Z");

        Assert.Empty(Select(Named("switch.heater", "water_heater.tank, current_temperature"), log).AssertWhole());
        Assert.Empty(Select(Named("climate.room, hvac_action", "water_heater.tank, current_temperature"), log).AssertWhole());
        Assert.Equal("SDPC0211", Refusal(Named("switch.heater", "current_temperature"), log).Id);
    }

    [Fact]
    public void HeatingAndCoolingAreTwoSignals()
    {
        static string Action(Step step) => step.U == 0 ? "idle" : step.K < 200 ? "cooling" : "heating";
        string log = "entity_id,state,last_changed,y,action\n" +
            Lines(Steps, step => $"room,heat_cool,{step.Time:s}Z,{step.Y},{Action(step)}");
        Samples both = Select(Sampled with { Inputs = [new("heat", "room, action, heating"), new("cool", "action, cooling")] }, log);
        Samples unasked = Select(Named("room, action", "y"), log);

        Assert.Equal(Steps.Select(step => Action(step) == "heating" ? 1.0 : 0), both.Signal(0));
        Assert.Equal(Steps.Select(step => Action(step) == "cooling" ? 1.0 : 0), both.Signal(1));
        Assert.Equal(Steps.Count(step => Action(step) == "heating"), unasked.Signal(0).Count(value => value == 1));
        Assert.Contains(
            "\"room, action, cooling\"", Assert.Single(Selection.Warnings(unasked), warning => warning.Id == "SDPC0279").Description);
    }

    [Theory]
    [InlineData(",result,table,_time,_value,_field\n,,0,2026-03-02T21:00:00Z,1,u\n\n", 5)]
    [InlineData(",result,table,_time,u,y\n,,0,2026-03-02T21:00:00Z,1,2\n\n", 5)]
    [InlineData("", 2)]
    public void AnExportOfInfluxThatEndsInAnErrorIsRefused(string tables, int line)
    {
        RecordingException refusal = Refusal(Sampled, $"{tables}#datatype,string,string\n,error,reference\n,out of memory,576\n");

        Assert.Equal(("SDPC0209", line), (refusal.Id, refusal.Line));
        Assert.Contains("out of memory", refusal.Description);
    }

    [Fact]
    public void AnInputIsUnknownWhileItIsUnavailable()
    {
        Step[] changes = [.. Changes];
        Samples samples = Select(Sampled, Assistant.Replace($"u,{(changes[9].U == 1 ? "on" : "off")},{changes[9].Time:s}", $"u,unavailable,{changes[9].Time:s}"));

        Assert.Equal(Rows - 2 - (changes[10].K - changes[9].K), samples.TrueWindows());
        Assert.Contains("a signal", samples.Treatment());
    }

    [Fact]
    public void InfluxTablesWithTagsOfTheirOwn()
    {
        string Table(string tags, string values, Func<Step, object> value) =>
            $"{Influx},result,table,_start,_stop,_time,_value,_field,_measurement,{tags}\r\n" + Lines(Steps, step => $",,0,{Steps[0].Time:s}Z,{Steps[^1].Time:s}Z,{step.Time:s}Z,{value(step)},{values}") + "\r\n";
        string log = Table("host", "u,relay,pi", step => step.U == 1 ? "true" : "false") + Table("floor,room", "y,air,1st,hall", step => step.Y) + Table("floor,room", "y,air,1st,attic", step => step.K);

        Assert.Empty(Select(Named("u", "y, hall"), log).AssertWhole());
        Assert.Equal("SDPC0219", Refusal(Sampled, log).Id);
        Assert.Contains("\"y, hall\"", Refusal(Sampled, log).Description);
    }

    [Fact]
    public void HistoriansAndDatabases()
    {
        void AssertRead(string header, Func<Step, string, double, FormattableString> line, string input = "u", string output = "y") => Assert.Empty(
            Select(Named(input, output), header + Lines(Steps, step => $"{FormattableString.Invariant(line(step, output, step.Y))}\n{FormattableString.Invariant(line(step, input, step.U))}")).AssertWhole());

        AssertRead("[Data]\nTagname,TimeStamp,Value,DataQuality\n", (step, tag, value) => $"{tag},{step.Time:M/d/yy HH:mm},{value},Good", "21FC104.OP", "21TI105.PV");
        AssertRead("tag,time,value\n", (step, tag, value) => $"{tag},{step.Time:s},{value}", "heat", "high");
        AssertRead("what,time,value\n", (step, tag, value) => $"{tag},{step.Time:s},{value}", "10OP", "level");
        AssertRead("DateTime\tTagName\tValue\tvValue\tQuality\tQualityDetail\n", (step, tag, value) => $"{step.Time:s}\t{tag}\t{value}\t{value}\t0\t192");
        AssertRead("\"VarName\";\"TimeString\";\"VarValue\";\"Validity\";\"Time_ms\"\n", (step, tag, value) => $"\"{tag}\";\"{step.Time:dd.MM.yyyy HH:mm:ss}\";{value};1;{step.Time.ToOADate() * 1e6:F4}");
        AssertRead("tagid,intvalue,floatvalue,t_stamp\n", (step, tag, value) => $"{tag},{(tag == "7" ? value : "")},{(tag == "7" ? "" : value)},{(step.Time - DateTime.UnixEpoch).TotalMilliseconds}", "7", "12");
        AssertRead("t,channel,measurement,unit\n", (step, tag, value) => $"{60 * step.K},{tag},{value},{(tag == "u" ? "kW" : "°C")}");
        AssertRead("name,time,value\n", (step, tag, value) => $"{tag},{step.Time:HH:mm},{value} {(tag == "u" ? "kW" : "°C")}");
        AssertRead("", (step, tag, value) => $"{tag},{(step.Time - DateTime.UnixEpoch).TotalSeconds},{value}");
    }

    [Theory]
    [InlineData("Good", "Bad Comm Failure")]
    [InlineData("192", "24")]
    public void ReadingsOfBadQualityAreLeftOut(string good, string bad)
    {
        string log = "tag,time,value,quality\n" + Lines(Steps, step => $"u,{step.Time:s},{step.U},{good}\ny,{step.Time:s},{(step.K % 100 is >= 50 and < 60 ? $"22,{bad}" : FormattableString.Invariant($"{step.Y},{good}"))}");

        Assert.Equal(Rows - 1 - (4 * 11), Select(Sampled, log).TrueWindows());
    }

    [Fact]
    public void DailyExportsAreOneLogInWhichInputsHoldOn()
    {
        string Day(int day) => string.Join('\n', Assistant.Split('\n').Where((line, i) => i == 0 || line.Contains($"-03-0{day}T")));

        Assert.Empty(Select(Sampled, Day(3), Day(2)).AssertWhole());
    }

    [Fact]
    public void ASeldomLoggedInputFollowsTheClockChangeThatTheOutputShows()
    {
        DateTime change = new(2026, 10, 25, 3, 0, 0, DateTimeKind.Utc);
        Step[] local = [.. From(change.AddMinutes(-200)).Select(step => step with { Time = step.Time.AddHours(step.Time < change ? 0 : -1) })];

        Assert.Single(Select(Sampled, "name,time,value\n" + Lines(Changes, step => $"u,{local[step.K].Time:s},{step.U}") + Lines(local, step => $"y,{step.Time:s},{step.Y}")).AssertWhole());
    }

    [Fact]
    public void TwoDevicesInOneWideTableAreToldApart()
    {
        string log = "time,device,u,y\n" + Lines(Steps, step => $"{step.Time:s},north,{step.U},{step.Y}\n{step.Time:s},south,1,{step.K}");

        Assert.Equal("SDPC0219", Refusal(Plain, log).Id);
        Assert.Empty(Select(Named("u, north", "y, north"), log).AssertWhole());
    }

    [Fact]
    public void MistakesSayWhatToWrite()
    {
        Assert.Contains("such as `sample 1 min`", Assert.Throws<RecordingException>(() => Select(Plain, Assistant)).Description);
        Assert.Contains("a name from column 'entity_id': 'u', 'y'", Refusal(Named("heater", "y"), Assistant).Description);
        Assert.Equal("SDPC0216", Refusal(Sampled, "name,value\nu,1\ny,2\nu,0\ny,3").Id);
        Assert.Contains("\"u, low\"", Refusal(Sampled, "name,time,low,top\nu,0,1,2\ny,0,2,3").Description);
    }

    private static DataSettings Named(string input, string output) => Sampled with { Inputs = [new("u", input)], Outputs = [new("y", output)] };
}
