Attribute VB_Name = "SimroomHost"
'Starts Simroom's Python. Which one is said by "simroom addin install" and by nothing else:
'no sheet, and no file beside a workbook, has a say.
Option Explicit
Option Private Module

Private Const REMEDY As String = " In a terminal, run: simroom addin status"

'Stands in for the function of xlwings, which would ask the active workbook first.
Public Function GetConfig(configKey As String, Optional fallback As String = "") As Variant
    If configKey = "INTERPRETER_WIN" Then
        GetConfig = Interpreter()
    Else
        GetConfig = fallback
    End If
End Function

Private Function Interpreter() As String
    Dim found As String
    #If Mac Then
        Err.Raise 1000, , "#SIMROOM: Excel for Mac cannot call the functions. Use the buttons."
    #Else
        GetConfigFromFile Environ("USERPROFILE") & "\.simroom\simroom.conf", "INTERPRETER_WIN", found
        If Not FileExists(found) Then Err.Raise 1000, , "#SIMROOM: Python was not found." & REMEDY
    #End If
    Interpreter = found
End Function

'Stands in for the function of xlwings, which would let Python import from the workbook's folder.
'So would leaving out -P.
Public Function XLPyCommand() As String
    Dim code As String
    code = Quoted("import xlwings; xlwings.serve('$(CLSID)')")
    XLPyCommand = Environ("ComSpec") & " /K " & Quoted(Quoted(Interpreter()) & " -B -P -c " & code)
End Function

'The cell that is being calculated, so that it can be filled when long work has ended.
Public Function SimroomCaller() As String
    Dim cell As Object
    If TypeName(Application.Caller) <> "Range" Then Exit Function
    Set cell = Application.Caller
    SimroomCaller = WindowHandle() & vbTab & cell.Worksheet.Parent.Name & vbTab & _
        cell.Worksheet.Name & vbTab & cell.Address
End Function

'Works on a copy, which has the unsaved edits and is local even if the workbook is on OneDrive.
Public Sub SimroomAct(ByVal action As String)
    Dim book As Workbook, copyPath As String
    On Error GoTo failed
    Set book = ActiveWorkbook
    If book Is Nothing Then Err.Raise 1000, , "Open a model, or press New. If it is open, enable editing."
    copyPath = NewFolder() & "Model" & Extension(book.FileFormat)
    book.SaveCopyAs copyPath
    Application.StatusBar = "Simroom is starting. If this stays:" & REMEDY
    StartPython action, book.Name, copyPath
    Exit Sub
failed:
    Complain Err.Description
End Sub

Public Sub SimroomOpenTemplate()
    Dim template As String
    On Error GoTo failed
    template = NewFolder() & "Model.xlsx"
    StartPython "new", "", template
    Workbooks.Add template
    Exit Sub
failed:
    Complain Err.Description
End Sub

Public Sub SimroomStopWork()
    On Error GoTo failed
    StartPython "stop", "", ""
    Application.StatusBar = False
    Exit Sub
failed:
    Complain Err.Description
End Sub

Private Sub Complain(ByVal message As String)
    Application.StatusBar = False
    MsgBox Replace(message, "#SIMROOM: ", ""), vbExclamation, "Simroom"
End Sub

Private Sub StartPython(ByVal action As String, ByVal bookName As String, ByVal filePath As String)
    Dim arguments As String, exitCode As Long
    arguments = "-P -m simroom_excel.hosts.excel.ribbon " & action & " " & WindowHandle() & " " & _
        Encoded(bookName) & " " & Encoded(filePath)
    exitCode = 1
    #If Mac Then
        On Error Resume Next
        exitCode = CLng(AppleScriptTask("simroom.applescript", "StartPython", arguments))
        On Error GoTo 0
    #Else
        exitCode = WScript.Run(Quoted(Interpreter()) & " " & arguments, 0, True)
    #End If
    If exitCode <> 0 Then Err.Raise 1000, , "Simroom did not start." & REMEDY
End Sub

Private Function WindowHandle() As String
    #If Mac Then
        WindowHandle = "0"
    #Else
        WindowHandle = CStr(Application.Hwnd)
    #End If
End Function

Private Function NewFolder() As String
    Dim stem As String, attempt As Long
    #If Mac Then
        stem = Environ("HOME") 'inside the sandbox, where Excel may write without asking
    #Else
        stem = Environ("TEMP")
    #End If
    stem = stem & Application.PathSeparator & "simroom-" & CLng(Timer * 100) & "-"
    Do While Dir(stem & attempt, vbDirectory) <> ""
        attempt = attempt + 1
    Loop
    MkDir stem & attempt
    NewFolder = stem & attempt & Application.PathSeparator
End Function

Private Function Extension(ByVal fileFormat As Long) As String
    Select Case fileFormat
        Case 50: Extension = ".xlsb"
        Case 52: Extension = ".xlsm"
        Case 56: Extension = ".xls"
        Case 60: Extension = ".ods"
        Case Else: Extension = ".xlsx"
    End Select
End Function

'Digits only, so that no name can mean anything to a shell.
Private Function Encoded(ByVal plain As String) As String
    Dim i As Long, digits As String
    For i = 1 To Len(plain)
        digits = digits & Right$("000" & Hex$(CLng(AscW(Mid$(plain, i, 1))) And &HFFFF&), 4)
    Next i
    Encoded = "x" & digits
End Function

Private Function Quoted(ByVal plain As String) As String
    Quoted = Chr$(34) & plain & Chr$(34)
End Function
