using System.Text;
using StochDsl.Cli.Commands;
using StochDsl.Cli.Compilation;
using StochDsl.Runtime.Control;

// Another core can translate the solver while this one reads the problem and the recording.
_ = Task.Run(Precompiler.Run);

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
return (int)Tool.Run(args, new Host(Console.Out, Console.Error)
{
    OpenInput = Console.OpenStandardInput,
    OpenOutput = ThisProcess.OpenOutput,
    StopBetween = ThisProcess.StopBetween,
    OutIsTerminal = !Console.IsOutputRedirected,
    ErrorIsTerminal = !Console.IsErrorRedirected,
    Patience = TimeSpan.FromSeconds(2),
    CacheFolder = CacheLocation.Find(Environment.GetEnvironmentVariable),
});
